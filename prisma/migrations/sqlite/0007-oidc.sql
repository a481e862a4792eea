-- AlterTable
ALTER TABLE "Session" ADD COLUMN "clientId" TEXT;
ALTER TABLE "Session" ADD COLUMN "endsAt" DATETIME;

-- RedefineTables
PRAGMA defer_foreign_keys=ON;
PRAGMA foreign_keys=OFF;
CREATE TABLE "new_SigningKey" (
    "id" TEXT NOT NULL PRIMARY KEY,
    "publicJwk" TEXT NOT NULL,
    "payload" TEXT NOT NULL,
    "signsFrom" DATETIME NOT NULL,
    "purpose" TEXT NOT NULL DEFAULT 'identity'
);
INSERT INTO "new_SigningKey" ("id", "payload", "publicJwk", "signsFrom") SELECT "id", "payload", "publicJwk", "signsFrom" FROM "SigningKey";
DROP TABLE "SigningKey";
ALTER TABLE "new_SigningKey" RENAME TO "SigningKey";
PRAGMA foreign_keys=ON;
PRAGMA defer_foreign_keys=OFF;
