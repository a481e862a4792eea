-- AlterTable
ALTER TABLE "Delivery" DROP CONSTRAINT "Delivery_pkey",
ADD COLUMN     "destination" TEXT NOT NULL DEFAULT 'webhook',
ADD COLUMN     "rejected" BOOLEAN NOT NULL DEFAULT false,
ADD CONSTRAINT "Delivery_pkey" PRIMARY KEY ("destination", "eventId");
