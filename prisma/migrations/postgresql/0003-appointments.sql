-- CreateTable
CREATE TABLE "Appointment" (
    "id" TEXT NOT NULL,
    "environment" TEXT NOT NULL,
    "accountId" TEXT NOT NULL,
    "practitioner" TEXT,
    "status" TEXT NOT NULL,
    "sos" BOOLEAN NOT NULL,
    "start" TIMESTAMP(3) NOT NULL,
    "end" TIMESTAMP(3) NOT NULL,
    "created" TIMESTAMP(3),
    "version" INTEGER NOT NULL,
    "posted" BOOLEAN NOT NULL,
    "system" TEXT,
    "state" TEXT NOT NULL,
    "attempts" INTEGER NOT NULL,
    "lastError" TEXT,
    "updatedAt" TIMESTAMP(3) NOT NULL,

    CONSTRAINT "Appointment_pkey" PRIMARY KEY ("id")
);

-- CreateTable
CREATE TABLE "ForgottenAppointment" (
    "hash" TEXT NOT NULL,
    "system" TEXT,

    CONSTRAINT "ForgottenAppointment_pkey" PRIMARY KEY ("hash")
);

-- CreateIndex
CREATE INDEX "Appointment_state_id_idx" ON "Appointment"("state", "id");

-- CreateIndex
CREATE INDEX "Appointment_accountId_idx" ON "Appointment"("accountId");
