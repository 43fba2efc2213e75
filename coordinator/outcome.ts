/** What the ranks of a finished job leave to the coordinator, which makes the summary from it. */
import type { FinalReport, Job, Registration } from "../proto/payloads.js";

/** The work that the solves have asked of the coordinator: allreduces and coarse problems, without their set-up. */
export interface CoordinatorLoad {
  seconds: number;
  messages: number;
  bytes: number;
}

/** The outcome of a job that has ended well. Its lists are indexed by rank. */
export interface JobOutcome {
  readonly job: Job;
  readonly registrations: readonly Pick<Registration, "host" | "machine" | "cores">[];
  readonly reports: readonly FinalReport[];
  readonly load: CoordinatorLoad;
}
