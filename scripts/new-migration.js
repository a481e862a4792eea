// Writes, for both databases, the SQL from the committed models to those in the working tree.
import { execFileSync } from 'node:child_process';
import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { currentModels, dialects, migrationSql, root } from './prisma.js';

const name = process.argv[2] ?? '';
if (!/^[a-z][a-z-]*$/.test(name)) {
  console.error('Usage: npm run migration -- <name-in-lower-case>');
  process.exit(2);
}

const committed = execFileSync('git', ['show', 'HEAD:prisma/models.prisma'], { cwd: root, encoding: 'utf8' });
for (const dialect of dialects) {
  const folder = join(root, 'prisma/migrations', dialect);
  const count = readdirSync(folder).length;
  const file = join(folder, `${String(count + 1).padStart(4, '0')}-${name}.sql`);
  writeFileSync(file, await migrationSql(dialect, committed, currentModels()));
  console.log(file);
}
