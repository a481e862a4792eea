-- AlterTable
ALTER TABLE "Account" ADD COLUMN     "imported" BOOLEAN NOT NULL DEFAULT false,
ADD COLUMN     "suspended" BOOLEAN NOT NULL DEFAULT false;

-- CreateTable
CREATE TABLE "SearchKey" (
    "word" TEXT NOT NULL,
    "accountId" TEXT NOT NULL,

    CONSTRAINT "SearchKey_pkey" PRIMARY KEY ("word","accountId")
);

-- CreateIndex
CREATE INDEX "SearchKey_accountId_idx" ON "SearchKey"("accountId");

-- CreateIndex
CREATE INDEX "Event_person_idx" ON "Event"("person");

-- CreateIndex
CREATE INDEX "Event_reference_idx" ON "Event"("reference");
