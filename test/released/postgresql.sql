-- A store as release 0.1.0 wrote it. store.ts loads it, and fills in the signing keys.
CREATE TABLE "Migration" ("name" TEXT PRIMARY KEY, "checksum" TEXT NOT NULL);
CREATE TABLE "Account" (
    "id" TEXT NOT NULL,
    "environment" TEXT NOT NULL,
    "nationalId" TEXT,
    "technicalId" TEXT,
    "email" TEXT NOT NULL,
    "activeEmail" TEXT,
    "active" BOOLEAN NOT NULL,
    "familyName" TEXT NOT NULL,
    "givenName" TEXT NOT NULL,
    "version" INTEGER NOT NULL,
    "subjects" TEXT,
    "termsVersion" TEXT,
    "termsAcceptedAt" TIMESTAMP(3),
    "createdAt" TIMESTAMP(3) NOT NULL,
    "updatedAt" TIMESTAMP(3) NOT NULL,
    CONSTRAINT "Account_pkey" PRIMARY KEY ("id")
);
CREATE TABLE "Event" (
    "id" SERIAL NOT NULL,
    "type" TEXT NOT NULL,
    "time" TIMESTAMP(3) NOT NULL,
    "accountId" TEXT,
    "version" INTEGER,
    "sessionId" TEXT,
    "person" TEXT,
    "reference" TEXT,
    "data" TEXT NOT NULL,
    CONSTRAINT "Event_pkey" PRIMARY KEY ("id")
);
CREATE TABLE "Delivery" (
    "eventId" INTEGER NOT NULL,
    "queue" TEXT NOT NULL,
    "attempts" INTEGER NOT NULL,
    "nextAttemptAt" TIMESTAMP(3),
    "lastError" TEXT,
    CONSTRAINT "Delivery_pkey" PRIMARY KEY ("eventId")
);
CREATE TABLE "LoginAttempt" (
    "id" SERIAL NOT NULL,
    "tokenHash" TEXT NOT NULL,
    "stage" TEXT NOT NULL,
    "browserHash" TEXT NOT NULL,
    "provider" TEXT NOT NULL,
    "subject" TEXT,
    "providerSid" TEXT,
    "accountId" TEXT,
    "payload" TEXT NOT NULL,
    "expiresAt" TIMESTAMP(3) NOT NULL,
    CONSTRAINT "LoginAttempt_pkey" PRIMARY KEY ("id")
);
CREATE TABLE "Session" (
    "id" TEXT NOT NULL,
    "cookieHash" TEXT NOT NULL,
    "browserHash" TEXT NOT NULL,
    "provider" TEXT NOT NULL,
    "subject" TEXT NOT NULL,
    "providerSid" TEXT,
    "accountId" TEXT,
    "role" TEXT,
    "method" TEXT,
    "payload" TEXT NOT NULL,
    "refreshAt" TIMESTAMP(3),
    "createdAt" TIMESTAMP(3) NOT NULL,
    "lastSeenAt" TIMESTAMP(3) NOT NULL,
    CONSTRAINT "Session_pkey" PRIMARY KEY ("id")
);
CREATE TABLE "Ticket" (
    "hash" TEXT NOT NULL,
    "sessionId" TEXT NOT NULL,
    "payload" TEXT NOT NULL,
    "expiresAt" TIMESTAMP(3) NOT NULL,
    CONSTRAINT "Ticket_pkey" PRIMARY KEY ("hash")
);
CREATE TABLE "SpentToken" (
    "hash" TEXT NOT NULL,
    "expiresAt" TIMESTAMP(3) NOT NULL,
    CONSTRAINT "SpentToken_pkey" PRIMARY KEY ("hash")
);
CREATE TABLE "SigningKey" (
    "id" TEXT NOT NULL,
    "publicJwk" TEXT NOT NULL,
    "payload" TEXT NOT NULL,
    "signsFrom" TIMESTAMP(3) NOT NULL,
    CONSTRAINT "SigningKey_pkey" PRIMARY KEY ("id")
);
CREATE TABLE "Setting" (
    "key" TEXT NOT NULL,
    "value" TEXT NOT NULL,
    CONSTRAINT "Setting_pkey" PRIMARY KEY ("key")
);
CREATE INDEX "Account_email_idx" ON "Account"("email");
CREATE UNIQUE INDEX "Account_nationalId_environment_key" ON "Account"("nationalId", "environment");
CREATE UNIQUE INDEX "Account_technicalId_environment_key" ON "Account"("technicalId", "environment");
CREATE UNIQUE INDEX "Account_activeEmail_environment_key" ON "Account"("activeEmail", "environment");
CREATE INDEX "Event_accountId_id_idx" ON "Event"("accountId", "id");
CREATE INDEX "Event_type_id_idx" ON "Event"("type", "id");
CREATE INDEX "Delivery_queue_eventId_idx" ON "Delivery"("queue", "eventId");
CREATE INDEX "Delivery_nextAttemptAt_idx" ON "Delivery"("nextAttemptAt");
CREATE UNIQUE INDEX "LoginAttempt_tokenHash_key" ON "LoginAttempt"("tokenHash");
CREATE INDEX "LoginAttempt_browserHash_idx" ON "LoginAttempt"("browserHash");
CREATE UNIQUE INDEX "Session_cookieHash_key" ON "Session"("cookieHash");
CREATE INDEX "Session_accountId_idx" ON "Session"("accountId");
CREATE INDEX "Session_browserHash_idx" ON "Session"("browserHash");
CREATE INDEX "Ticket_sessionId_idx" ON "Ticket"("sessionId");
INSERT INTO "Migration" VALUES ('0001-initial.sql', '604025c6deee0711f72f6bb1eca91c97a584d4c81e96f8107a2cb348ee4f61a1');
INSERT INTO "Account" VALUES ('022d95e5-9b69-45eb-afa7-e54af5e9097a', 'sas-integration', '810000000003', 'b6e39355-8a61-4556-b340-36f7b95fec6a', 'zoe.celik@samu.example', 'zoe.celik@samu.example', true, 'Núñez-Çelik', 'Zoé', 4, NULL, NULL, NULL, '2026-12-21T02:43:10.828', '2026-12-21T02:43:15.898');
INSERT INTO "Account" VALUES ('02e1fc9b-e7a1-4aa3-a84c-3a32eac783a5', 'sas-integration', '810000000002', NULL, 'noel.dupre@samu.example', NULL, false, 'D''Aubigné-Lœuillet', 'Noël', 2, NULL, NULL, NULL, '2026-12-21T02:43:10.784', '2026-12-21T02:43:15.29');
INSERT INTO "Account" VALUES ('37e3ae2b-6a48-4c8e-bfe6-93f58d461e55', 'sas-integration', '810000000001', NULL, 'helene.martin@samu.example', 'helene.martin@samu.example', true, 'Martin', 'Hélène', 1, '{"sas-integration":"sub-helene"}', '2026-01', '2026-12-21T02:43:11.216', '2026-12-21T02:43:10.408', '2026-12-21T02:43:10.408');
INSERT INTO "Event" VALUES (1, 'account.created', '2026-12-21T02:43:10.408', '37e3ae2b-6a48-4c8e-bfe6-93f58d461e55', 1, NULL, 'helene.martin@samu.example', 'fdbe13dc1c3d', '{"id":"37e3ae2b-6a48-4c8e-bfe6-93f58d461e55","environment":"sas-integration","active":true,"email":"helene.martin@samu.example","familyName":"Martin","givenName":"Hélène","nationalId":"810000000001","technicalId":null,"version":1,"termsVersion":null,"termsAcceptedAt":null,"createdAt":"2026-12-21T02:43:10.408Z","updatedAt":"2026-12-21T02:43:10.408Z"}');
INSERT INTO "Event" VALUES (2, 'account.created', '2026-12-21T02:43:10.784', '02e1fc9b-e7a1-4aa3-a84c-3a32eac783a5', 1, NULL, 'noel.dupre@samu.example', '3aa1b0bc39db', '{"id":"02e1fc9b-e7a1-4aa3-a84c-3a32eac783a5","environment":"sas-integration","active":true,"email":"noel.dupre@samu.example","familyName":"D''Aubigné-Lœuillet","givenName":"Noël","nationalId":"810000000002","technicalId":null,"version":1,"termsVersion":null,"termsAcceptedAt":null,"createdAt":"2026-12-21T02:43:10.784Z","updatedAt":"2026-12-21T02:43:10.784Z"}');
INSERT INTO "Event" VALUES (3, 'account.created', '2026-12-21T02:43:10.828', '022d95e5-9b69-45eb-afa7-e54af5e9097a', 1, NULL, 'zoe.nunez@samu.example', 'faf08de85b10', '{"id":"022d95e5-9b69-45eb-afa7-e54af5e9097a","environment":"sas-integration","active":true,"email":"zoe.nunez@samu.example","familyName":"Núñez","givenName":"Zoé","nationalId":null,"technicalId":"b6e39355-8a61-4556-b340-36f7b95fec6a","version":1,"termsVersion":null,"termsAcceptedAt":null,"createdAt":"2026-12-21T02:43:10.828Z","updatedAt":"2026-12-21T02:43:10.828Z"}');
INSERT INTO "Event" VALUES (6, 'terms.accepted', '2026-12-21T02:43:11.216', '37e3ae2b-6a48-4c8e-bfe6-93f58d461e55', NULL, NULL, 'helene.martin@samu.example', '4535a7a5848a', '{"version":"2026-01","url":"https://app.editor.example/cgu","provider":"sas-integration","address":"127.0.0.1"}');
INSERT INTO "Event" VALUES (7, 'login.succeeded', '2026-12-21T02:43:11.216', '37e3ae2b-6a48-4c8e-bfe6-93f58d461e55', NULL, '867455dc-b999-4a00-805e-1afb9dd1f326', 'helene.martin@samu.example', '4535a7a5848a', '{"provider":"sas-integration","person":"helene.martin@samu.example","method":"psc","role":"sas-regulator","sessionId":"867455dc-b999-4a00-805e-1afb9dd1f326","address":"127.0.0.1"}');
INSERT INTO "Event" VALUES (8, 'terms.accepted', '2026-12-21T02:43:11.435', '02e1fc9b-e7a1-4aa3-a84c-3a32eac783a5', NULL, NULL, 'noel.dupre@samu.example', 'd47abdcee5b1', '{"version":"2026-01","url":"https://app.editor.example/cgu","provider":"sas-integration","address":"127.0.0.1"}');
INSERT INTO "Event" VALUES (9, 'login.succeeded', '2026-12-21T02:43:11.435', '02e1fc9b-e7a1-4aa3-a84c-3a32eac783a5', NULL, '1599c5b8-b8e0-418e-bc41-decc63cbd309', 'noel.dupre@samu.example', 'd47abdcee5b1', '{"provider":"sas-integration","person":"noel.dupre@samu.example","method":"psc","role":"sas-regulator","sessionId":"1599c5b8-b8e0-418e-bc41-decc63cbd309","address":"127.0.0.1"}');
INSERT INTO "Event" VALUES (10, 'login.refused', '2026-12-21T02:43:11.58', NULL, NULL, NULL, 'stranger@samu.example', '1a77f910fdba', '{"code":"not-provisioned","reason":"The SAS has sent no account with this email in sas-integration.","provider":"sas-integration","person":"stranger@samu.example","address":"127.0.0.1"}');
INSERT INTO "Event" VALUES (11, 'provisioning.refused', '2026-12-21T02:43:11.647', NULL, NULL, NULL, 'helene.martin@samu.example', '82abfba47ed8', '{"code":"email-in-use","reason":"Another active account holds this email: Practitioner/37e3ae2b-6a48-4c8e-bfe6-93f58d461e55.","environment":"sas-integration","email":"helene.martin@samu.example","address":"127.0.0.1"}');
INSERT INTO "Event" VALUES (12, 'certificate.refused', '2026-12-21T02:43:11.667', NULL, NULL, NULL, NULL, 'fcdd907a073a', '{"code":"certificate-missing","reason":"A client certificate is required (mutual TLS).","subject":null,"address":"127.0.0.1"}');
INSERT INTO "Event" VALUES (13, 'account.deactivated', '2026-12-21T02:43:12.746', 'd1d31be5-d3c3-4180-bc50-0b81ca5f83d3', 3, NULL, NULL, NULL, '{"id":"d1d31be5-d3c3-4180-bc50-0b81ca5f83d3","environment":"sas-integration","active":false,"email":"d1d31be5-d3c3-4180-bc50-0b81ca5f83d3@erased.invalid","familyName":"Effacé","givenName":"Compte","nationalId":null,"technicalId":null,"version":3,"termsVersion":null,"termsAcceptedAt":null,"createdAt":"2026-12-21T02:43:12.746Z","updatedAt":"2026-12-21T02:43:12.746Z","erased":true}');
INSERT INTO "Event" VALUES (14, 'account.erased', '2026-12-21T02:43:12.746', 'd1d31be5-d3c3-4180-bc50-0b81ca5f83d3', NULL, NULL, NULL, NULL, '{"events":2,"sessions":0}');
INSERT INTO "Event" VALUES (15, 'key.rotated', '2026-12-21T02:43:14.947', NULL, NULL, NULL, NULL, NULL, '{"kid":"LAxqzPhrY3UATQdzCfKW8D6-K1WBmktewLpU6O6S7SI","signsFrom":"2026-12-21T02:53:14.947Z","immediately":false}');
INSERT INTO "Event" VALUES (16, 'account.deactivated', '2026-12-21T02:43:15.29', '02e1fc9b-e7a1-4aa3-a84c-3a32eac783a5', 2, NULL, 'noel.dupre@samu.example', 'e9111ba8a027', '{"id":"02e1fc9b-e7a1-4aa3-a84c-3a32eac783a5","environment":"sas-integration","active":false,"email":"noel.dupre@samu.example","familyName":"D''Aubigné-Lœuillet","givenName":"Noël","nationalId":"810000000002","technicalId":null,"version":2,"termsVersion":null,"termsAcceptedAt":null,"createdAt":"2026-12-21T02:43:10.784Z","updatedAt":"2026-12-21T02:43:15.290Z"}');
INSERT INTO "Event" VALUES (17, 'session.ended', '2026-12-21T02:43:15.29', '02e1fc9b-e7a1-4aa3-a84c-3a32eac783a5', NULL, '1599c5b8-b8e0-418e-bc41-decc63cbd309', NULL, 'e9111ba8a027', '{"sessionId":"1599c5b8-b8e0-418e-bc41-decc63cbd309","accountId":"02e1fc9b-e7a1-4aa3-a84c-3a32eac783a5","provider":"sas-integration","reason":"account-deactivated","address":"127.0.0.1"}');
INSERT INTO "Event" VALUES (18, 'account.updated', '2026-12-21T02:43:15.345', '022d95e5-9b69-45eb-afa7-e54af5e9097a', 2, NULL, 'zoe.nunez@samu.example', 'd8590794adb1', '{"id":"022d95e5-9b69-45eb-afa7-e54af5e9097a","environment":"sas-integration","active":true,"email":"zoe.nunez@samu.example","familyName":"Núñez","givenName":"Zoé","nationalId":"810000000003","technicalId":"b6e39355-8a61-4556-b340-36f7b95fec6a","version":2,"termsVersion":null,"termsAcceptedAt":null,"createdAt":"2026-12-21T02:43:10.828Z","updatedAt":"2026-12-21T02:43:15.345Z"}');
INSERT INTO "Event" VALUES (19, 'account.updated', '2026-12-21T02:43:15.382', '022d95e5-9b69-45eb-afa7-e54af5e9097a', 3, NULL, 'zoe.nunez@samu.example', 'cd824d388f40', '{"id":"022d95e5-9b69-45eb-afa7-e54af5e9097a","environment":"sas-integration","active":true,"email":"zoe.nunez@samu.example","familyName":"Núñez-Çelik","givenName":"Zoé","nationalId":"810000000003","technicalId":"b6e39355-8a61-4556-b340-36f7b95fec6a","version":3,"termsVersion":null,"termsAcceptedAt":null,"createdAt":"2026-12-21T02:43:10.828Z","updatedAt":"2026-12-21T02:43:15.382Z"}');
INSERT INTO "Event" VALUES (20, 'account.updated', '2026-12-21T02:43:15.898', '022d95e5-9b69-45eb-afa7-e54af5e9097a', 4, NULL, 'zoe.celik@samu.example', 'd7878d50af3b', '{"id":"022d95e5-9b69-45eb-afa7-e54af5e9097a","environment":"sas-integration","active":true,"email":"zoe.celik@samu.example","familyName":"Núñez-Çelik","givenName":"Zoé","nationalId":"810000000003","technicalId":"b6e39355-8a61-4556-b340-36f7b95fec6a","version":4,"termsVersion":null,"termsAcceptedAt":null,"createdAt":"2026-12-21T02:43:10.828Z","updatedAt":"2026-12-21T02:43:15.898Z"}');
INSERT INTO "Delivery" VALUES (16, '02e1fc9b-e7a1-4aa3-a84c-3a32eac783a5', 1, '2026-12-21T02:43:16.636', 'the receiver answered 500');
INSERT INTO "Delivery" VALUES (17, '02e1fc9b-e7a1-4aa3-a84c-3a32eac783a5', 0, NULL, NULL);
INSERT INTO "Delivery" VALUES (18, '022d95e5-9b69-45eb-afa7-e54af5e9097a', 1, '2026-12-21T02:43:16.644', 'the receiver answered 500');
INSERT INTO "Delivery" VALUES (19, '022d95e5-9b69-45eb-afa7-e54af5e9097a', 0, NULL, NULL);
INSERT INTO "LoginAttempt" VALUES (2, 'uFG2zujt-Ff2M7ol4vSVsP5HEFsuRrOXTIi2r2VUpjU', 'done', '_wGanLALlFw3uiQE0Iyp2qKtR9un9xfoQ9rqSSsSWuM', 'sas-integration', 'sub-helene', NULL, '37e3ae2b-6a48-4c8e-bfe6-93f58d461e55', 'eyJhbGciOiJkaXIiLCJlbmMiOiJBMjU2R0NNIn0..q7KHQYmaUjXsSNa0.VjmMd5i-0mFIDkOjWXZMx9xazPg1-BtQvzoAWzETHNNqZozZINk0sTmIjGvlquYmVS6DIOA_llgU0Cjfo_mJYFOhfgKXu0demYhiusMUhbP0ZnxsJG5Mby61-htUTyBWyjgHVEazx6U0R-L6AfJhXAs4b-6xgtTShixYIQ.CWH-aOik5zgpeFvW-r1pDQ', '2026-12-21T02:58:11.137');
INSERT INTO "LoginAttempt" VALUES (4, 'RChJpQJP7d5dgXhvOKjCJWzQg0HqPft5FMoZBAZz584', 'done', 'r5a-RPi1WTn_nxqkKhq3GqzYxUlApFfz4bxxqAnSDiw', 'sas-integration', 'sub-noel', NULL, '02e1fc9b-e7a1-4aa3-a84c-3a32eac783a5', 'eyJhbGciOiJkaXIiLCJlbmMiOiJBMjU2R0NNIn0..vVLw3LmmD3BlkcEJ.x9rdytSRMke9wdyx-rosT1MgGeQ2Vt2UboRGU8CyhFqCCJQ3Iq3YTlufVE0MN1oiQEhshQO32BqvjJQ_7Rr4yUi_ApjCy9yH-FyTuXKRWwIjnfS9obi3uTP9z4ZjH8cR6ZJYbw7Y7hlS8ILTHXH8XoSG94bwZRAT6n5pHA.Ovo-63FxEv7bwtVfLJLciA', '2026-12-21T02:58:11.421');
INSERT INTO "Session" VALUES ('867455dc-b999-4a00-805e-1afb9dd1f326', 'tJujnxU7cPrjNePz8mz3CHUNpcAOJv56EsQPKCpN8_A', '_wGanLALlFw3uiQE0Iyp2qKtR9un9xfoQ9rqSSsSWuM', 'sas-integration', 'sub-helene', NULL, '37e3ae2b-6a48-4c8e-bfe6-93f58d461e55', 'sas-regulator', 'psc', 'eyJhbGciOiJkaXIiLCJlbmMiOiJBMjU2R0NNIn0..ugSedso8H0UZ65Xj.x6rTayyi1dX4OcYGA4swtmvZYvTZ33DjyTjiK74L_1l9gi_Ic8qf-9IevlE8MQvGsMG0Z-9DCP04WWo6ANLgABWR36tTZGQRgjX_sqy9nTC_Z8fAB6x8yFsBFO9VsC5JEc6JrJI8iqHbUvKA0lOX9dKBLFv-7m-1Fys8EnOOot5YKIHFgJk_4h1Ul2Mvb3FNehp1Ck0uuK-kcecGgaSmqROL4E2Q4yuLoZj1ocSdW49p_tfAROnUGHbE9qgZgmj0_cE74kIvziI6g5ldZeTcUk7p3tGkd5C2KvPoCeQt5kQU5EIGnrMg5IHEUWdn_flbjPo8xvOkUPxfkJlyk73UjBNjNhPPe3IgQ3m1cJf1k7YvQhYIKz1T4Re_6bwb7A2Ya1SH1P_8UGFZ9pI962dotPsrsem19vEV0JkkgtVkv6y23UipEPsI-V4YrVn5y8yfTd5Dz5SfRbuat2-1czykOADe6EtBEjMUDDqnZ_rlOJP0DXICK2yZNulLc4Fdzbyu_bPVoeliHfvSHFlLMYa2ceh2rtPr1VtAuHrcC0fK1nFfCKvqdXuOWCjWb9hEQP_J9MXJM-YSl0rFbT51ngMPYfdd5g9RWtn9KU7blh0eiJXx1UwBYGxZVLT0_IiwtLDN4l6NJVcEffhogZa8owdhwMSBHi5T85uP1izU1LOxd_xu8AOLqc2SSMEZiyDdVgRi8Fz2LTRwksvW8_sl2ZhyHjveoRDLC3bhfQoHvsyjqTWrQQZ0-E_OYTOBybV5nKPBFyCUuc6YC5R6nscX8sHzAQtg35FoVNGwaXvfxPiR9gaUE4cHPndD6HZm-rfA7-tU3Kbrr1on-uYw2U4Df_NGa4StLsbxofDLagUR1mM80SliV6U2Mo5Q-PF5IOHpdIcxOMamqNBsuQaKFbJqeyRnYloAxR_70ip0wzzKypyq4lSyVTK82kfBDqI4XOuBJG-SBp8fPIVfrwB-sl3cXy4AIzMA3162chJfhG8NoGLmOHNOBQ5G6f27FHXC8iUqoB2oXAkXuN8RGDazNyvKN8uJkGf7UVjMBqv9.5EIJ6HotrE8tcgRO2kJ8ZA', NULL, '2026-12-21T02:43:11.216', '2026-12-21T02:43:11.216');
INSERT INTO "SigningKey" VALUES ('LAxqzPhrY3UATQdzCfKW8D6-K1WBmktewLpU6O6S7SI', '{{public LAxqzPhrY3UATQdzCfKW8D6-K1WBmktewLpU6O6S7SI}}', '{{sealed LAxqzPhrY3UATQdzCfKW8D6-K1WBmktewLpU6O6S7SI}}', '2026-12-21T02:53:14.947');
INSERT INTO "SigningKey" VALUES ('jpUz5PXEhlVZVQ9sYZQvm5mO2XdZaEjq2_rWm8TV664', '{{public jpUz5PXEhlVZVQ9sYZQvm5mO2XdZaEjq2_rWm8TV664}}', '{{sealed jpUz5PXEhlVZVQ9sYZQvm5mO2XdZaEjq2_rWm8TV664}}', '2026-12-21T02:43:09.339');
INSERT INTO "Setting" VALUES ('webhook cursor', '19');
SELECT setval('"Event_id_seq"', 20);
SELECT setval('"LoginAttempt_id_seq"', 5);
