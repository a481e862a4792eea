-- CreateTable
CREATE TABLE "ConsolePass" (
    "hash" TEXT NOT NULL,
    "kind" TEXT NOT NULL,
    "operator" TEXT NOT NULL,
    "readOnly" BOOLEAN NOT NULL,
    "provider" TEXT,
    "subject" TEXT,
    "expiresAt" TIMESTAMP(3) NOT NULL,
    "lastSeenAt" TIMESTAMP(3) NOT NULL,

    CONSTRAINT "ConsolePass_pkey" PRIMARY KEY ("hash")
);
