// Load from this process, for what wrk cannot do: client certificates, changing bodies and logins.
const CONNECTIONS = 8;

/** One request, whose answer must have this status. */
export async function ask(agent, url, status, options = {}) {
  const { origin, pathname, search } = new URL(url);
  const answer = await agent.request({ origin, path: pathname + search, method: 'GET', ...options });
  const text = await answer.body.text();
  if (![status].flat().includes(answer.statusCode)) {
    throw new Error(
      `${origin}${pathname} answered ${answer.statusCode}, not ${status}: ${text.slice(0, 300)}`,
    );
  }
  return { headers: answer.headers, text };
}

/** How long `work` takes, and how much of that this process's one thread spent busy. */
export async function timed(work) {
  const start = performance.eventLoopUtilization();
  await work();
  const { active, idle } = performance.eventLoopUtilization(start);
  return { elapsed: (active + idle) / 1000, busy: active / 1000 };
}

/** Runs `task` on each item, on a few connections at once. */
export async function forEach(items, task) {
  const queue = items.values();
  await Promise.all(
    Array.from({ length: CONNECTIONS }, async () => {
      for (const item of queue) await task(item);
    }),
  );
}

/** Repeats each of `steps` side by side until the time is up. The last answers count, and so does their wait. */
export async function drive(steps, seconds) {
  const end = performance.now() + seconds * 1000;
  let count = 0;
  const loop = async (step) => {
    for (; performance.now() < end; count++) await step();
  };
  const { elapsed, busy } = await timed(() => Promise.all(steps.map(loop)));
  return { count, elapsed, generatorBusy: busy / elapsed };
}

/** A side's `load`, for one kind of request. */
export const repeating =
  (step, connections = CONNECTIONS) =>
  (seconds) =>
    drive(Array(connections).fill(step), seconds);
