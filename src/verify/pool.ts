/** Runs methods side by side in worker processes, and keeps the messages of each apart, to be read in order. */
import { type ChildProcess, spawn } from "node:child_process";
import { Readable } from "node:stream";
import { NODE_OPTIONS } from "../../deploy/launch.js";
import { endingOf } from "../../deploy/processes.js";
import { SystemError } from "../runtime/errors.js";
import { packagePath, range } from "../runtime/util.js";
import { type Ending, isEnding, type Task, type WorkerMessage } from "./messages.js";

/** The time that a worker has to remove its temporary files, before it is killed. */
const GRACE_MILLISECONDS = 2000;

/** A pool of worker processes, each of which takes the next task when it has finished one. */
export class WorkerPool {
  /** The messages of each task, of which the last is its ending. */
  readonly messages: readonly AsyncIterable<WorkerMessage>[];
  private readonly streams: readonly Readable[];
  private readonly unfinished = new Set<Readable>();
  private readonly workers: readonly { readonly child: ChildProcess; readonly ended: Promise<unknown> }[];
  private next = 0;

  constructor(
    private readonly tasks: readonly Task[],
    size: number,
  ) {
    this.streams = tasks.map(() => new Readable({ objectMode: true, read() {} }));
    this.messages = this.streams;
    for (const stream of this.streams) this.unfinished.add(stream);
    this.workers = range(Math.min(size, tasks.length)).map(() => this.startWorker());
  }

  /** Ends every unfinished task with `ending`, and resolves once the workers have gone. */
  async close(ending: Ending = { kind: "done" }): Promise<void> {
    this.next = this.tasks.length;
    for (const stream of this.unfinished) this.deliver(stream, ending);
    for (const { child } of this.workers) if (child.connected) child.disconnect();
    const timer = setTimeout(() => {
      for (const { child } of this.workers) child.kill("SIGKILL");
    }, GRACE_MILLISECONDS);
    await Promise.all(this.workers.map(({ ended }) => ended));
    clearTimeout(timer);
  }

  private startWorker() {
    const child = spawn(process.execPath, [...NODE_OPTIONS, packagePath("dist/src/verify/worker.js")], {
      stdio: ["ignore", "ignore", "inherit", "ipc"],
      // JSON would lose infinite counts.
      serialization: "advanced",
    });
    let stream: Readable | undefined;
    const takeTask = () => {
      stream = this.streams[this.next];
      // A worker that cannot be written to has ended, which is dealt with below.
      if (stream) child.send(this.tasks[this.next++], () => {});
      else if (child.connected) child.disconnect();
    };
    child.on("message", (message: WorkerMessage) => {
      this.deliver(stream, message);
      if (isEnding(message)) takeTask();
    });
    const ended = new Promise<string>((resolve) => {
      child.on("error", (error) => resolve(`could not be started: ${error.message}`));
      child.on("exit", (status, signal) => resolve(endingOf(status, signal)));
    }).then((how) =>
      this.deliver(stream, { kind: "error", message: `its process ${how}`, exitCode: SystemError.exitCode }),
    );
    takeTask();
    return { child, ended };
  }

  /** Appends a message to a task's stream, and closes the stream at the task's ending. */
  private deliver(stream: Readable | undefined, message: WorkerMessage): void {
    if (!stream || !this.unfinished.has(stream)) return;
    stream.push(message);
    if (!isEnding(message)) return;
    stream.push(null);
    this.unfinished.delete(stream);
  }
}
