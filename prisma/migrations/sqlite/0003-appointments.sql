-- CreateTable
CREATE TABLE "Appointment" (
    "id" TEXT NOT NULL PRIMARY KEY,
    "environment" TEXT NOT NULL,
    "accountId" TEXT NOT NULL,
    "practitioner" TEXT,
    "status" TEXT NOT NULL,
    "sos" BOOLEAN NOT NULL,
    "start" DATETIME NOT NULL,
    "end" DATETIME NOT NULL,
    "created" DATETIME,
    "version" INTEGER NOT NULL,
    "posted" BOOLEAN NOT NULL,
    "system" TEXT,
    "state" TEXT NOT NULL,
    "attempts" INTEGER NOT NULL,
    "lastError" TEXT,
    "updatedAt" DATETIME NOT NULL
);

-- CreateTable
CREATE TABLE "ForgottenAppointment" (
    "hash" TEXT NOT NULL PRIMARY KEY,
    "system" TEXT
);

-- CreateIndex
CREATE INDEX "Appointment_state_id_idx" ON "Appointment"("state", "id");

-- CreateIndex
CREATE INDEX "Appointment_accountId_idx" ON "Appointment"("accountId");
