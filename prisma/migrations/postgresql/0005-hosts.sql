-- AlterTable
ALTER TABLE "LoginAttempt" ADD COLUMN     "network" TEXT;

-- CreateTable
CREATE TABLE "SessionCookie" (
    "hash" TEXT NOT NULL,
    "sessionId" TEXT NOT NULL,
    "host" TEXT,
    "browserHash" TEXT NOT NULL,
    "createdAt" TIMESTAMP(3) NOT NULL,

    CONSTRAINT "SessionCookie_pkey" PRIMARY KEY ("hash")
);

-- CreateIndex
CREATE INDEX "SessionCookie_sessionId_idx" ON "SessionCookie"("sessionId");

-- CreateIndex
CREATE INDEX "SessionCookie_browserHash_idx" ON "SessionCookie"("browserHash");
