/** The gRPC definitions and settings that the coordinator and the ranks share. */
import { loadPackageDefinition } from "@grpc/grpc-js";
import { loadSync } from "@grpc/proto-loader";
import { packagePath } from "../src/runtime/util.js";
import type { ProtoGrpcType } from "./generated/porolith.js";

const definition = loadSync(packagePath("proto/porolith.proto"), { defaults: true, oneofs: true });

/** The typed clients and service definitions of `porolith.proto`. */
export const services = (loadPackageDefinition(definition) as unknown as ProtoGrpcType).porolith;

/**
 * The options of every channel. Chunks outgrow gRPC's default limit and window, and a job's traffic never goes through
 * a proxy.
 */
export const CHANNEL_OPTIONS = {
  "grpc.max_receive_message_length": 2 ** 28,
  "grpc.max_send_message_length": -1,
  "grpc-node.max_session_memory": Number.MAX_SAFE_INTEGER,
  "grpc-node.flow_control_window": 2 ** 24,
  "grpc.enable_http_proxy": 0,
  "grpc.enable_retries": 0,
  "grpc.enable_channelz": 0,
} as const;

/** The key of the metadata that carries the job's token. */
export const TOKEN_KEY = "authorization";

/** The name in a job's certificate, whatever the coordinator's host is called. */
export const CERTIFIED_NAME = "porolith";
