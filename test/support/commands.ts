// Loading a command takes many times longer than running it, so a process that has run one is kept for the next.
import { fork } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { packagePath } from '../../src/platform/package.js';

/** What a stream gives up to the mark that ends a run, or up to its own end, and the exit code after that mark. */
function readRun(stream, end) {
  return new Promise((resolve) => {
    let text = '';
    const finish = (result) => {
      stream.off('data', add).off('close', closed);
      resolve(result);
    };
    const closed = () => finish({ text });
    const add = (chunk) => {
      text += chunk;
      const at = text.endsWith('\n') ? text.indexOf(end, text.length - end.length - 4) : -1;
      if (at >= 0) finish({ text: text.slice(0, at), code: Number(text.slice(at + end.length)) });
    };
    stream.on('data', add).on('close', closed);
  });
}

function startProcess() {
  const child = fork(packagePath('test/support/command-process.js'), { silent: true, execArgv: [] });
  for (const stream of [child.stdout, child.stderr]) stream.setEncoding('utf8');
  return { child, closed: once(child, 'close') };
}

const idle = [];

/** Commands that overlap each have a process. One that exits or crashes gives its code, and is not used again. */
export async function runInKeptProcess(main, args, cwd = process.cwd()) {
  const kept = idle.pop() ?? startProcess();
  const { child, closed } = kept;
  const end = `${randomUUID()}:`;
  child.send({ main, args, cwd, end });
  const [out, err] = await Promise.all([readRun(child.stdout, end), readRun(child.stderr, end)]);
  if (out.code !== undefined) idle.push(kept);
  const code = out.code ?? (await closed).find((outcome) => outcome !== null);
  return { code, stdout: out.text, stderr: err.text };
}
