-- RedefineTables
PRAGMA defer_foreign_keys=ON;
PRAGMA foreign_keys=OFF;
CREATE TABLE "new_Delivery" (
    "destination" TEXT NOT NULL DEFAULT 'webhook',
    "eventId" INTEGER NOT NULL,
    "queue" TEXT NOT NULL,
    "attempts" INTEGER NOT NULL,
    "nextAttemptAt" DATETIME,
    "lastError" TEXT,
    "rejected" BOOLEAN NOT NULL DEFAULT false,

    PRIMARY KEY ("destination", "eventId")
);
INSERT INTO "new_Delivery" ("attempts", "eventId", "lastError", "nextAttemptAt", "queue") SELECT "attempts", "eventId", "lastError", "nextAttemptAt", "queue" FROM "Delivery";
DROP TABLE "Delivery";
ALTER TABLE "new_Delivery" RENAME TO "Delivery";
CREATE INDEX "Delivery_queue_eventId_idx" ON "Delivery"("queue", "eventId");
CREATE INDEX "Delivery_nextAttemptAt_idx" ON "Delivery"("nextAttemptAt");
PRAGMA foreign_keys=ON;
PRAGMA defer_foreign_keys=OFF;
