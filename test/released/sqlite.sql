-- A store as release 0.1.0 wrote it. store.ts loads it, and fills in the signing keys.
PRAGMA journal_mode = WAL;
BEGIN;
CREATE TABLE "Migration" ("name" TEXT PRIMARY KEY, "checksum" TEXT NOT NULL);
CREATE TABLE "Account" (
    "id" TEXT NOT NULL PRIMARY KEY,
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
    "termsAcceptedAt" DATETIME,
    "createdAt" DATETIME NOT NULL,
    "updatedAt" DATETIME NOT NULL
);
CREATE TABLE "Event" (
    "id" INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT,
    "type" TEXT NOT NULL,
    "time" DATETIME NOT NULL,
    "accountId" TEXT,
    "version" INTEGER,
    "sessionId" TEXT,
    "person" TEXT,
    "reference" TEXT,
    "data" TEXT NOT NULL
);
CREATE TABLE "Delivery" (
    "eventId" INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT,
    "queue" TEXT NOT NULL,
    "attempts" INTEGER NOT NULL,
    "nextAttemptAt" DATETIME,
    "lastError" TEXT
);
CREATE TABLE "LoginAttempt" (
    "id" INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT,
    "tokenHash" TEXT NOT NULL,
    "stage" TEXT NOT NULL,
    "browserHash" TEXT NOT NULL,
    "provider" TEXT NOT NULL,
    "subject" TEXT,
    "providerSid" TEXT,
    "accountId" TEXT,
    "payload" TEXT NOT NULL,
    "expiresAt" DATETIME NOT NULL
);
CREATE TABLE "Session" (
    "id" TEXT NOT NULL PRIMARY KEY,
    "cookieHash" TEXT NOT NULL,
    "browserHash" TEXT NOT NULL,
    "provider" TEXT NOT NULL,
    "subject" TEXT NOT NULL,
    "providerSid" TEXT,
    "accountId" TEXT,
    "role" TEXT,
    "method" TEXT,
    "payload" TEXT NOT NULL,
    "refreshAt" DATETIME,
    "createdAt" DATETIME NOT NULL,
    "lastSeenAt" DATETIME NOT NULL
);
CREATE TABLE "Ticket" (
    "hash" TEXT NOT NULL PRIMARY KEY,
    "sessionId" TEXT NOT NULL,
    "payload" TEXT NOT NULL,
    "expiresAt" DATETIME NOT NULL
);
CREATE TABLE "SpentToken" (
    "hash" TEXT NOT NULL PRIMARY KEY,
    "expiresAt" DATETIME NOT NULL
);
CREATE TABLE "SigningKey" (
    "id" TEXT NOT NULL PRIMARY KEY,
    "publicJwk" TEXT NOT NULL,
    "payload" TEXT NOT NULL,
    "signsFrom" DATETIME NOT NULL
);
CREATE TABLE "Setting" (
    "key" TEXT NOT NULL PRIMARY KEY,
    "value" TEXT NOT NULL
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
INSERT INTO "Migration" VALUES ('0001-initial.sql', '9b70979fe411d58f57c3d1f6b9463bf513be5bd78d999e72455dc19dda83c5ce');
INSERT INTO "Account" VALUES ('d92b95f4-49df-43fa-9654-734dadecf1ed', 'sas-integration', '810000000001', NULL, 'helene.martin@samu.example', 'helene.martin@samu.example', 1, 'Martin', 'Hélène', 1, '{"sas-integration":"sub-helene"}', '2026-01', '2026-12-21T02:43:04.225+00:00', '2026-12-21T02:43:03.044+00:00', '2026-12-21T02:43:03.044+00:00');
INSERT INTO "Account" VALUES ('4b2dc247-a18b-44b7-af7b-6f17c84288e6', 'sas-integration', '810000000002', NULL, 'noel.dupre@samu.example', NULL, 0, 'D''Aubigné-Lœuillet', 'Noël', 2, NULL, NULL, NULL, '2026-12-21T02:43:03.489+00:00', '2026-12-21T02:43:07.686+00:00');
INSERT INTO "Account" VALUES ('b46b8aee-e0ae-4856-8e9f-6ff1de2fb779', 'sas-integration', '810000000003', 'b6e39355-8a61-4556-b340-36f7b95fec6a', 'zoe.celik@samu.example', 'zoe.celik@samu.example', 1, 'Núñez-Çelik', 'Zoé', 4, NULL, NULL, NULL, '2026-12-21T02:43:03.766+00:00', '2026-12-21T02:43:08.251+00:00');
INSERT INTO "Event" VALUES (1, 'account.created', '2026-12-21T02:43:03.044+00:00', 'd92b95f4-49df-43fa-9654-734dadecf1ed', 1, NULL, 'helene.martin@samu.example', '93c7942949c2', '{"id":"d92b95f4-49df-43fa-9654-734dadecf1ed","environment":"sas-integration","active":true,"email":"helene.martin@samu.example","familyName":"Martin","givenName":"Hélène","nationalId":"810000000001","technicalId":null,"version":1,"termsVersion":null,"termsAcceptedAt":null,"createdAt":"2026-12-21T02:43:03.044Z","updatedAt":"2026-12-21T02:43:03.044Z"}');
INSERT INTO "Event" VALUES (2, 'account.created', '2026-12-21T02:43:03.489+00:00', '4b2dc247-a18b-44b7-af7b-6f17c84288e6', 1, NULL, 'noel.dupre@samu.example', 'b02b05058671', '{"id":"4b2dc247-a18b-44b7-af7b-6f17c84288e6","environment":"sas-integration","active":true,"email":"noel.dupre@samu.example","familyName":"D''Aubigné-Lœuillet","givenName":"Noël","nationalId":"810000000002","technicalId":null,"version":1,"termsVersion":null,"termsAcceptedAt":null,"createdAt":"2026-12-21T02:43:03.489Z","updatedAt":"2026-12-21T02:43:03.489Z"}');
INSERT INTO "Event" VALUES (3, 'account.created', '2026-12-21T02:43:03.766+00:00', 'b46b8aee-e0ae-4856-8e9f-6ff1de2fb779', 1, NULL, 'zoe.nunez@samu.example', '57fd829f861b', '{"id":"b46b8aee-e0ae-4856-8e9f-6ff1de2fb779","environment":"sas-integration","active":true,"email":"zoe.nunez@samu.example","familyName":"Núñez","givenName":"Zoé","nationalId":null,"technicalId":"b6e39355-8a61-4556-b340-36f7b95fec6a","version":1,"termsVersion":null,"termsAcceptedAt":null,"createdAt":"2026-12-21T02:43:03.766Z","updatedAt":"2026-12-21T02:43:03.766Z"}');
INSERT INTO "Event" VALUES (6, 'terms.accepted', '2026-12-21T02:43:04.225+00:00', 'd92b95f4-49df-43fa-9654-734dadecf1ed', NULL, NULL, 'helene.martin@samu.example', '2981e2cdcdb2', '{"version":"2026-01","url":"https://app.editor.example/cgu","provider":"sas-integration","address":"127.0.0.1"}');
INSERT INTO "Event" VALUES (7, 'login.succeeded', '2026-12-21T02:43:04.225+00:00', 'd92b95f4-49df-43fa-9654-734dadecf1ed', NULL, 'e7a9b8c5-0110-402f-9598-d64c7cbbb417', 'helene.martin@samu.example', '2981e2cdcdb2', '{"provider":"sas-integration","person":"helene.martin@samu.example","method":"psc","role":"sas-regulator","sessionId":"e7a9b8c5-0110-402f-9598-d64c7cbbb417","address":"127.0.0.1"}');
INSERT INTO "Event" VALUES (8, 'terms.accepted', '2026-12-21T02:43:04.394+00:00', '4b2dc247-a18b-44b7-af7b-6f17c84288e6', NULL, NULL, 'noel.dupre@samu.example', 'de308020508f', '{"version":"2026-01","url":"https://app.editor.example/cgu","provider":"sas-integration","address":"127.0.0.1"}');
INSERT INTO "Event" VALUES (9, 'login.succeeded', '2026-12-21T02:43:04.394+00:00', '4b2dc247-a18b-44b7-af7b-6f17c84288e6', NULL, 'b9f1ebd8-8a6c-4914-bb70-b95a77c3d074', 'noel.dupre@samu.example', 'de308020508f', '{"provider":"sas-integration","person":"noel.dupre@samu.example","method":"psc","role":"sas-regulator","sessionId":"b9f1ebd8-8a6c-4914-bb70-b95a77c3d074","address":"127.0.0.1"}');
INSERT INTO "Event" VALUES (10, 'login.refused', '2026-12-21T02:43:04.479+00:00', NULL, NULL, NULL, 'stranger@samu.example', '4cfa7aaad469', '{"code":"not-provisioned","reason":"The SAS has sent no account with this email in sas-integration.","provider":"sas-integration","person":"stranger@samu.example","address":"127.0.0.1"}');
INSERT INTO "Event" VALUES (11, 'provisioning.refused', '2026-12-21T02:43:04.501+00:00', NULL, NULL, NULL, 'helene.martin@samu.example', '348fe1652757', '{"code":"email-in-use","reason":"Another active account holds this email: Practitioner/d92b95f4-49df-43fa-9654-734dadecf1ed.","environment":"sas-integration","email":"helene.martin@samu.example","address":"127.0.0.1"}');
INSERT INTO "Event" VALUES (12, 'certificate.refused', '2026-12-21T02:43:04.518+00:00', NULL, NULL, NULL, NULL, '31ea73861e7e', '{"code":"certificate-missing","reason":"A client certificate is required (mutual TLS).","subject":null,"address":"127.0.0.1"}');
INSERT INTO "Event" VALUES (13, 'account.deactivated', '2026-12-21T02:43:05.554+00:00', '118f97ef-9d49-4157-a556-6b07e844916d', 3, NULL, NULL, NULL, '{"id":"118f97ef-9d49-4157-a556-6b07e844916d","environment":"sas-integration","active":false,"email":"118f97ef-9d49-4157-a556-6b07e844916d@erased.invalid","familyName":"Effacé","givenName":"Compte","nationalId":null,"technicalId":null,"version":3,"termsVersion":null,"termsAcceptedAt":null,"createdAt":"2026-12-21T02:43:05.554Z","updatedAt":"2026-12-21T02:43:05.554Z","erased":true}');
INSERT INTO "Event" VALUES (14, 'account.erased', '2026-12-21T02:43:05.554+00:00', '118f97ef-9d49-4157-a556-6b07e844916d', NULL, NULL, NULL, NULL, '{"events":2,"sessions":0}');
INSERT INTO "Event" VALUES (15, 'key.rotated', '2026-12-21T02:43:07.309+00:00', NULL, NULL, NULL, NULL, NULL, '{"kid":"raqEhxLmLIDVMTneOFVPwqGaOq5w4pYmaVLDrtYZpek","signsFrom":"2026-12-21T02:53:07.309Z","immediately":false}');
INSERT INTO "Event" VALUES (16, 'account.deactivated', '2026-12-21T02:43:07.686+00:00', '4b2dc247-a18b-44b7-af7b-6f17c84288e6', 2, NULL, 'noel.dupre@samu.example', '51179152f225', '{"id":"4b2dc247-a18b-44b7-af7b-6f17c84288e6","environment":"sas-integration","active":false,"email":"noel.dupre@samu.example","familyName":"D''Aubigné-Lœuillet","givenName":"Noël","nationalId":"810000000002","technicalId":null,"version":2,"termsVersion":null,"termsAcceptedAt":null,"createdAt":"2026-12-21T02:43:03.489Z","updatedAt":"2026-12-21T02:43:07.686Z"}');
INSERT INTO "Event" VALUES (17, 'session.ended', '2026-12-21T02:43:07.686+00:00', '4b2dc247-a18b-44b7-af7b-6f17c84288e6', NULL, 'b9f1ebd8-8a6c-4914-bb70-b95a77c3d074', NULL, '51179152f225', '{"sessionId":"b9f1ebd8-8a6c-4914-bb70-b95a77c3d074","accountId":"4b2dc247-a18b-44b7-af7b-6f17c84288e6","provider":"sas-integration","reason":"account-deactivated","address":"127.0.0.1"}');
INSERT INTO "Event" VALUES (18, 'account.updated', '2026-12-21T02:43:07.789+00:00', 'b46b8aee-e0ae-4856-8e9f-6ff1de2fb779', 2, NULL, 'zoe.nunez@samu.example', '62731da558f7', '{"id":"b46b8aee-e0ae-4856-8e9f-6ff1de2fb779","environment":"sas-integration","active":true,"email":"zoe.nunez@samu.example","familyName":"Núñez","givenName":"Zoé","nationalId":"810000000003","technicalId":"b6e39355-8a61-4556-b340-36f7b95fec6a","version":2,"termsVersion":null,"termsAcceptedAt":null,"createdAt":"2026-12-21T02:43:03.766Z","updatedAt":"2026-12-21T02:43:07.789Z"}');
INSERT INTO "Event" VALUES (19, 'account.updated', '2026-12-21T02:43:07.824+00:00', 'b46b8aee-e0ae-4856-8e9f-6ff1de2fb779', 3, NULL, 'zoe.nunez@samu.example', 'd18e8b2eb092', '{"id":"b46b8aee-e0ae-4856-8e9f-6ff1de2fb779","environment":"sas-integration","active":true,"email":"zoe.nunez@samu.example","familyName":"Núñez-Çelik","givenName":"Zoé","nationalId":"810000000003","technicalId":"b6e39355-8a61-4556-b340-36f7b95fec6a","version":3,"termsVersion":null,"termsAcceptedAt":null,"createdAt":"2026-12-21T02:43:03.766Z","updatedAt":"2026-12-21T02:43:07.824Z"}');
INSERT INTO "Event" VALUES (20, 'account.updated', '2026-12-21T02:43:08.251+00:00', 'b46b8aee-e0ae-4856-8e9f-6ff1de2fb779', 4, NULL, 'zoe.celik@samu.example', '69e1181555ad', '{"id":"b46b8aee-e0ae-4856-8e9f-6ff1de2fb779","environment":"sas-integration","active":true,"email":"zoe.celik@samu.example","familyName":"Núñez-Çelik","givenName":"Zoé","nationalId":"810000000003","technicalId":"b6e39355-8a61-4556-b340-36f7b95fec6a","version":4,"termsVersion":null,"termsAcceptedAt":null,"createdAt":"2026-12-21T02:43:03.766Z","updatedAt":"2026-12-21T02:43:08.251Z"}');
INSERT INTO "Delivery" VALUES (16, '4b2dc247-a18b-44b7-af7b-6f17c84288e6', 1, '2026-12-21T02:43:08.782+00:00', 'the receiver answered 500');
INSERT INTO "Delivery" VALUES (17, '4b2dc247-a18b-44b7-af7b-6f17c84288e6', 0, NULL, NULL);
INSERT INTO "Delivery" VALUES (18, 'b46b8aee-e0ae-4856-8e9f-6ff1de2fb779', 1, '2026-12-21T02:43:09.040+00:00', 'the receiver answered 500');
INSERT INTO "Delivery" VALUES (19, 'b46b8aee-e0ae-4856-8e9f-6ff1de2fb779', 0, NULL, NULL);
INSERT INTO "LoginAttempt" VALUES (2, 'QByHGuhHN65ajB368oRjBM8AtEQBAFCpzHSe9fh9Ljw', 'done', 'lwPNh2dPRuD0EM5wOtPIVv-2mM5QMRwFSpsuRsSBdeA', 'sas-integration', 'sub-helene', NULL, 'd92b95f4-49df-43fa-9654-734dadecf1ed', 'eyJhbGciOiJkaXIiLCJlbmMiOiJBMjU2R0NNIn0..OmSe_5feGaiZLY0q.vN3CZIbB5a0bNr4sQjhq3YJvmcmeUVZouoxsC2fJqHScV8toMaOo_Qgsk9_ozbBN-70X0k_5K7KBTsd8KiXu5yS0qSuwonyAM9kv4ZVxflBwS_dhX2M8mk6fltUqXTBROFs8HuGV11aPq6CcoywviLZAkjfxT9F2HBXUHQ.ObQsLXN3A4T5DjQbZyrxUw', '2026-12-21T02:58:04.118+00:00');
INSERT INTO "LoginAttempt" VALUES (4, '7wCRRaRHmyDtXwNO5lxq_awPT5U2PzOSMQwDVqA9FL8', 'done', 'AfbAuUc0ge73rfXPUr6xWmog__55GnLaMbCumyMdIWE', 'sas-integration', 'sub-noel', NULL, '4b2dc247-a18b-44b7-af7b-6f17c84288e6', 'eyJhbGciOiJkaXIiLCJlbmMiOiJBMjU2R0NNIn0..i4kg7cisjR9VP0Eu.3NmEzy3aZMwB7Z5_9i56wukbRKtzrjBLqk4Vg26KYxkZw7QBf2dUQ8Yc9Y8wP-jG8gcUjWlokO5YV1y00G2VywiEVaU3tHprIzDK5vM90MVSDPJcGib9kp3-X50AImDaXifz6Qzgm-WxjW5PhAxBQx9g05i2SS4-BJnAZQ.VFWkywO9WAzKgQvROs2iVg', '2026-12-21T02:58:04.371+00:00');
INSERT INTO "Session" VALUES ('e7a9b8c5-0110-402f-9598-d64c7cbbb417', 'oeJrPxZMspn7xYydfr4UPCP92ikydWBJn0PR1Y1dfqU', 'lwPNh2dPRuD0EM5wOtPIVv-2mM5QMRwFSpsuRsSBdeA', 'sas-integration', 'sub-helene', NULL, 'd92b95f4-49df-43fa-9654-734dadecf1ed', 'sas-regulator', 'psc', 'eyJhbGciOiJkaXIiLCJlbmMiOiJBMjU2R0NNIn0..EmNehG6mFMLwDj_J.bD57Kd61LpAbq11zEQjAGGpwMfd8lfPVGJUVxeKt34oZusFvhG264ncP6snK7WeIHzZ1ljoAxKCftnjAGdMon8lD3gUi0STjKWugDucZHJnL_a_dWB2YSalSmvTJH9Aqq5lybwU7_6g6IQDY18fxe6PuoZ1AU92gs1DDerWN4z8y7d9fZevo8KiDxO7ujGJOvU_2lP-SzoYLxQswotZA_MCai4jZWVWOIETYMAJDdCEnYAPF8SudTH2vnUhv9Wcem54wSmKFVI2MYvL50d_dWyg9nV5O3JE6lhIu61EG7ze2MWG04yH4TPO2Rl99PLJxOEmCrUM192yRQN-JC0S3ysK3vrKXm4eTFQBRDpwziQf-we0h7mTWx4wGPo8Qwwnn7L8YhIrmuXQ9j_hQQqolsKbE0z93iFpzVJGVpOGU4E1mrPJbwjmPfrgucLHKisj5lyXYFO4d9tgounue9scfCjXoDWaLxa3zjyW0KMTiPfAeXQnR-Fi7ehPcvaej3o5GBlCbM6vlEbzcv0zzEUth-QP4jyCGTSh8LeplCN4hQZYPnFdarum0JPaJDuPSypbsoBMVqd3Vev3mhMN6VEHVeONMTGWqgt1qU5gRF2M60Y7cyI7ekq2QDf2lPH6SrLkgZfY0EPo6t4R_ieFrHhMBjbrJGno8pBNn4_1-g5Fw5GGu9Y_Djh1NyInjgwmBIOvfmn_Fkp5sUUlYIY8AWPhJNnHsoRYNpSw0cCTC2CIQE22YhjIi_fxDHp-TjC3EgMk-urWWrAG5jDEhKjZ5up8yGnZKHGN1_UvMLxrSj_4-M1BuSPunMFythvaPdv3K5Xo-7_arJriefU8UJLGFZIrArnyZM7EZrxc17tsz6cZsxaq6GOpn-IOxyC-L0iFxUFUtoIqbF5oKO_nblf4hW3L7m_T8gkl7mtoqZ4bt5WV7T2U7iMGEoHDQuZ2rHht2ftCNgfsqG9pJ1fEqsTiZMUxjDepqPbTxa_O4m6Mokbfj-Li_OMIx93ozUUxcpGDtNQEhpnN7c7JgPUAD4UWcZX6UpdfoJL6c1ZyB.yBwf-FvjKk_WzV0TsnP5sQ', NULL, '2026-12-21T02:43:04.225+00:00', '2026-12-21T02:43:04.225+00:00');
INSERT INTO "SigningKey" VALUES ('2tXyVPUP0iSJpIcAwNfFCLRMYTM7PspO3RPTcMD68lA', '{{public 2tXyVPUP0iSJpIcAwNfFCLRMYTM7PspO3RPTcMD68lA}}', '{{sealed 2tXyVPUP0iSJpIcAwNfFCLRMYTM7PspO3RPTcMD68lA}}', '2026-12-21T02:43:02.247+00:00');
INSERT INTO "SigningKey" VALUES ('raqEhxLmLIDVMTneOFVPwqGaOq5w4pYmaVLDrtYZpek', '{{public raqEhxLmLIDVMTneOFVPwqGaOq5w4pYmaVLDrtYZpek}}', '{{sealed raqEhxLmLIDVMTneOFVPwqGaOq5w4pYmaVLDrtYZpek}}', '2026-12-21T02:53:07.309+00:00');
INSERT INTO "Setting" VALUES ('webhook cursor', '19');
DELETE FROM sqlite_sequence;
INSERT INTO sqlite_sequence VALUES ('Event', 20);
INSERT INTO sqlite_sequence VALUES ('Delivery', 19);
INSERT INTO sqlite_sequence VALUES ('LoginAttempt', 5);
COMMIT;
