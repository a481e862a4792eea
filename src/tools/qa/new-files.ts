import * as fs from 'node:fs';
import { dirname, resolve } from 'node:path';

export interface NewFile {
  name: string;
  content: string | Buffer;
  mode?: number;
}

/** A link to nowhere counts: writing would follow it. */
export const exists = (path: string): boolean => fs.lstatSync(path, { throwIfNoEntry: false }) !== undefined;

/** All or none, so that the command can be run again once the cause is mended. */
export function writeAll(folder: string, files: NewFile[]): void {
  const made: string[] = [];
  try {
    for (const { name, content, mode } of files) {
      const path = resolve(folder, name);
      fs.mkdirSync(dirname(path), { recursive: true });
      const descriptor = fs.openSync(path, 'wx', mode);
      made.push(path);
      try {
        fs.writeFileSync(descriptor, content);
      } finally {
        fs.closeSync(descriptor);
      }
    }
  } catch (error) {
    for (const path of made) fs.rmSync(path);
    throw error;
  }
}
