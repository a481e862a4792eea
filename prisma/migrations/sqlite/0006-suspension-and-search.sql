-- CreateTable
CREATE TABLE "SearchKey" (
    "word" TEXT NOT NULL,
    "accountId" TEXT NOT NULL,

    PRIMARY KEY ("word", "accountId")
);

-- AlterTable
ALTER TABLE "Account" ADD COLUMN "suspended" BOOLEAN NOT NULL DEFAULT false;
ALTER TABLE "Account" ADD COLUMN "imported" BOOLEAN NOT NULL DEFAULT false;

-- CreateIndex
CREATE INDEX "SearchKey_accountId_idx" ON "SearchKey"("accountId");

-- CreateIndex
CREATE INDEX "Event_person_idx" ON "Event"("person");

-- CreateIndex
CREATE INDEX "Event_reference_idx" ON "Event"("reference");
