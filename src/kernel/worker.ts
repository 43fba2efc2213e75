/** The entry point of a rank's worker threads. */
import { parentPort, receiveMessageOnPort } from "node:worker_threads";
import { type EntryPoint, load } from "./executable.js";
import { collectGarbage, type Storage, view } from "./memory.js";
import type { Announcement, Assignment } from "./threads.js";
import { WorkQueue } from "./work-queue.js";

function serve({ thread, threads, board, announcements }: Assignment): void {
  const kernels: { entry: EntryPoint; isArray: boolean[] }[] = [];
  const arrays: Storage[] = [];
  new WorkQueue(thread, threads, board).serve((call) => {
    for (let next = receiveMessageOnPort(announcements); next; next = receiveMessageOnPort(announcements)) {
      const news: Announcement = next.message;
      if (news === "forget arrays") {
        arrays.length = 0;
        collectGarbage();
      } else if ("executable" in news) kernels.push({ entry: load(news.executable), isArray: news.isArray });
      else arrays.push(view(news.element, news.buffer, news.byteOffset, news.length));
    }
    const { entry, isArray } = kernels[call.kernel];
    return { call, entry, args: call.args.map((arg, i) => (isArray[i] ? arrays[arg] : arg)) };
  });
}

parentPort?.on("message", (assignment: Assignment) => {
  serve(assignment);
  parentPort?.postMessage(undefined);
});
