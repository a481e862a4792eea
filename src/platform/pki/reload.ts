import { stat } from 'node:fs/promises';
import { explain } from '../errors.js';
import type { Logger } from '../log.js';

/** Something read from files. When `load` throws, what was loaded before stays in force. */
export interface Reloadable {
  name: string;
  files: string[];
  load(): Promise<void>;
  /** What a full reload also fetches from the network, once every file is read. It reports its own failures. */
  download?(): Promise<unknown>;
}

/** It follows links, so it sees a mounted secret being swapped, which file watchers miss. */
async function fingerprint(files: string[]): Promise<string> {
  const stats = await Promise.all(files.map((file) => stat(file).catch(() => undefined)));
  return JSON.stringify(stats.map((file) => [file?.ino, file?.size, file?.ctimeMs]));
}

/** Loads certificates, CAs and CRLs again, in the order given, one pass at a time. */
export class Reloader {
  /** The names of those whose last reload failed. */
  readonly failed = new Set<string>();
  private readonly seen = new Map<Reloadable, string>();
  private pass: Promise<void> = Promise.resolve();

  constructor(private readonly log: Logger) {}

  /** Call it before the first load, so that no change can fall between the two. */
  async watch(...items: Reloadable[]): Promise<void> {
    for (const item of items) this.seen.set(item, await fingerprint(item.files));
  }

  async reload(which: 'all' | 'changed'): Promise<void> {
    this.pass = this.pass.then(async () => {
      for (const [item, before] of this.seen) {
        const now = await fingerprint(item.files);
        this.seen.set(item, now);
        if (which === 'all' || now !== before) await this.load(item);
      }
    });
    await this.pass;
    // Outside the pass, so that a slow server holds back no file.
    if (which === 'all') await Promise.all([...this.seen.keys()].flatMap((item) => item.download?.() ?? []));
  }

  private async load(item: Reloadable): Promise<void> {
    try {
      await item.load();
      this.failed.delete(item.name);
      this.log.info({ what: item.name }, 'reloaded');
    } catch (error) {
      this.failed.add(item.name);
      this.log.error(
        { what: item.name, cause: explain(error) },
        'reload failed; the last good one stays in force',
      );
    }
  }
}
