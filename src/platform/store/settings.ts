import type { Db } from './dialect.js';

export async function getSetting<T>(db: Db, key: string): Promise<T | undefined> {
  const row = await db.setting.findUnique({ where: { key } });
  return row ? (JSON.parse(row.value) as T) : undefined;
}

export async function putSetting(tx: Db, key: string, content: unknown): Promise<void> {
  const value = JSON.stringify(content);
  await tx.setting.upsert({
    where: { key },
    create: { key, value },
    update: { value },
    select: { key: true },
  });
}
