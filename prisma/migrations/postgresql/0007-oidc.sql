-- AlterTable
ALTER TABLE "Session" ADD COLUMN     "clientId" TEXT,
ADD COLUMN     "endsAt" TIMESTAMP(3);

-- AlterTable
ALTER TABLE "SigningKey" ADD COLUMN     "purpose" TEXT NOT NULL DEFAULT 'identity';
