/** The entry point of a rank's worker threads. */
import { parentPort, receiveMessageOnPort } from "node:worker_threads";
import { type EntryPoint, load } from "./executable.js";
import { collectGarbage, type Storage, view } from "./memory.js";
import type { Announcement, Assignment } from "./threads.js";
import { WorkQueue } from "./work-queue.js";

function serve({ thread, threads, queue, announcements }: Assignment): void {
  const kernels: { entry: EntryPoint; isArray: boolean[] }[] = [];
  const arrays: Storage[] = [];
  new WorkQueue(thread, threads, queue).serve((call) => {
    for (let next = receiveMessageOnPort(announcements); next; next = receiveMessageOnPort(announcements)) {
      const announcement: Announcement = next.message;
      if (announcement === "forget arrays") {
        arrays.length = 0;
        collectGarbage();
      } else if ("executable" in announcement)
        kernels.push({ entry: load(announcement.executable), isArray: announcement.isArray });
      else arrays.push(view(announcement.element, announcement.buffer, announcement.byteOffset, announcement.length));
    }
    const { entry, isArray } = kernels[call.kernel];
    return { call, entry, args: call.args.map((arg, i) => (isArray[i] ? arrays[arg] : arg)) };
  });
}

parentPort?.on("message", (assignment: Assignment) => {
  serve(assignment);
  parentPort?.postMessage(undefined);
});
