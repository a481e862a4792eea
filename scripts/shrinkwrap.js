// Writes npm-shrinkwrap.json for `npm pack`, from package-lock.json. With --remove, takes it away again:
// npm would prefer it to the lock file.
import { readFileSync, rmSync, writeFileSync } from 'node:fs';

const SHRINKWRAP = 'npm-shrinkwrap.json';

if (process.argv.includes('--remove')) {
  rmSync(SHRINKWRAP, { force: true });
} else {
  const lock = JSON.parse(readFileSync('package-lock.json', 'utf8'));
  // npm installs all that a dependency's shrinkwrap lists. The Prisma CLI is "devOptional".
  for (const [path, entry] of Object.entries(lock.packages)) {
    if (entry.dev || entry.devOptional) delete lock.packages[path];
    delete entry.resolved;
    delete entry.devDependencies;
  }
  writeFileSync(SHRINKWRAP, `${JSON.stringify(lock, null, 2)}\n`);
}
