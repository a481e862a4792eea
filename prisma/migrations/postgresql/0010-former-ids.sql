-- AlterTable
ALTER TABLE "Account" ADD COLUMN     "formerIds" TEXT;
