-- AlterTable, in place: a new table would forget the highest id given out.
ALTER TABLE "Event" ADD COLUMN "seal" TEXT NOT NULL DEFAULT 'none';

-- CreateTable
CREATE TABLE "Chain" (
    "name" TEXT NOT NULL PRIMARY KEY,
    "head" TEXT NOT NULL
);
