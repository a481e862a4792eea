-- AlterTable
ALTER TABLE "LoginAttempt" ADD COLUMN "network" TEXT;

-- CreateTable
CREATE TABLE "SessionCookie" (
    "hash" TEXT NOT NULL PRIMARY KEY,
    "sessionId" TEXT NOT NULL,
    "host" TEXT,
    "browserHash" TEXT NOT NULL,
    "createdAt" DATETIME NOT NULL
);

-- CreateIndex
CREATE INDEX "SessionCookie_sessionId_idx" ON "SessionCookie"("sessionId");

-- CreateIndex
CREATE INDEX "SessionCookie_browserHash_idx" ON "SessionCookie"("browserHash");
