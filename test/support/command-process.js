// Runs the built command once for each message, with the modules that earlier runs have loaded. As in a process of
// its own, a run is over when nothing is left for the event loop, so one that leaks a connection still hangs.
import { pathToFileURL } from 'node:url';

const UNSETTLED_AWAIT = 13;
let runs = 0;

/** Gives the function that removes the listeners added from now on. */
function noteListeners(emitter) {
  const all = () =>
    emitter.eventNames().flatMap((name) => emitter.rawListeners(name).map((call) => [name, call]));
  const known = new Set(all().map(([, call]) => call));
  return () => {
    for (const [name, call] of all()) if (!known.has(call)) emitter.off(name, call);
  };
}

process.on('message', async ({ main, args, cwd, end }) => {
  const resets = [process, process.stdout].map(noteListeners);
  let settled = false;
  process.once('beforeExit', () => {
    const code = process.exitCode ?? (settled ? 0 : UNSETTLED_AWAIT);
    process.exitCode = undefined;
    for (const reset of resets) reset();
    process.channel?.ref();
    for (const stream of [process.stdout, process.stderr]) stream.write(`${end}${code}\n`);
  });
  process.channel.unref();
  process.chdir(cwd);
  process.argv = [process.execPath, main, ...args];
  await import(`${pathToFileURL(main)}?run=${++runs}`);
  settled = true;
});

// The worker has gone, perhaps while a command hangs.
process.on('disconnect', () => process.exit());
