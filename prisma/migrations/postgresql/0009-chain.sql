-- AlterTable
ALTER TABLE "Event" ADD COLUMN     "seal" TEXT NOT NULL DEFAULT 'none';

-- CreateTable
CREATE TABLE "Chain" (
    "name" TEXT NOT NULL,
    "head" TEXT NOT NULL,

    CONSTRAINT "Chain_pkey" PRIMARY KEY ("name")
);
