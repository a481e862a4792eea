-- CreateTable
CREATE TABLE "ConsolePass" (
    "hash" TEXT NOT NULL PRIMARY KEY,
    "kind" TEXT NOT NULL,
    "operator" TEXT NOT NULL,
    "readOnly" BOOLEAN NOT NULL,
    "provider" TEXT,
    "subject" TEXT,
    "expiresAt" DATETIME NOT NULL,
    "lastSeenAt" DATETIME NOT NULL
);
