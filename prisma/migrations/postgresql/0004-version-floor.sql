-- AlterTable
ALTER TABLE "Account" ADD COLUMN     "versionFloor" INTEGER;
