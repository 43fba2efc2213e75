/** Runs methods side by side in worker processes, and keeps the news of each apart, to be read in order. */
import { type ChildProcess, spawn } from "node:child_process";
import { Readable } from "node:stream";
import { NODE_OPTIONS } from "../../deploy/launch.js";
import { endingOf } from "../../deploy/processes.js";
import { SystemError } from "../runtime/errors.js";
import { packagePath, range } from "../runtime/util.js";
import { type Ending, isEnding, type Task, type WorkerMessage } from "./messages.js";

/** The time that a worker has to remove its temporary files, before it is killed. */
const LEAVING_MILLISECONDS = 2000;

export class WorkerPool {
  /** The news of each task, of which the last is its ending. */
  readonly news: readonly AsyncIterable<WorkerMessage>[];
  private readonly streams: readonly Readable[];
  private readonly unfinished = new Set<Readable>();
  private readonly workers: readonly { readonly child: ChildProcess; readonly ended: Promise<unknown> }[];
  private next = 0;

  constructor(
    private readonly tasks: readonly Task[],
    size: number,
  ) {
    this.streams = tasks.map(() => new Readable({ objectMode: true, read() {} }));
    this.news = this.streams;
    for (const stream of this.streams) this.unfinished.add(stream);
    this.workers = range(Math.min(size, tasks.length)).map(() => this.startWorker());
  }

  /** Ends every unfinished task with `ending`, and resolves once the workers have gone. */
  async close(ending: Ending = { kind: "done" }): Promise<void> {
    this.next = this.tasks.length;
    for (const stream of this.unfinished) this.pass(stream, ending);
    for (const { child } of this.workers) if (child.connected) child.disconnect();
    const timer = setTimeout(() => {
      for (const { child } of this.workers) child.kill("SIGKILL");
    }, LEAVING_MILLISECONDS);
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
    child.on("message", (news: WorkerMessage) => {
      this.pass(stream, news);
      if (isEnding(news)) takeTask();
    });
    const ended = new Promise<string>((resolve) => {
      child.on("error", (error) => resolve(`could not be started: ${error.message}`));
      child.on("exit", (status, signal) => resolve(endingOf(status, signal)));
    }).then((how) =>
      this.pass(stream, { kind: "error", message: `its process ${how}`, exitCode: SystemError.exitCode }),
    );
    takeTask();
    return { child, ended };
  }

  private pass(stream: Readable | undefined, news: WorkerMessage): void {
    if (!stream || !this.unfinished.has(stream)) return;
    stream.push(news);
    if (!isEnding(news)) return;
    stream.push(null);
    this.unfinished.delete(stream);
  }
}
