import { expect, test } from 'vitest';
import {
  readFiness,
  readNationalId,
  readSiret,
  readStructureId,
} from '../../../src/platform/text/national-ids.js';

const CASES = [
  [
    readNationalId,
    '810100050075',
    ['10100050075', '8 101 000 500 75', '1.0100050075', 10100050075, 810100050075],
  ],
  [readNationalId, '800001288385', ['00001288385', 1288385]],
  [readNationalId, '880100050075', ['80100050075']],
  [readNationalId, '0011234567', ['011234567', '0011234567', 11234567]],
  [readNationalId, '02A1234567', ['2a 1234567', '02A1234567']],
  [
    readNationalId,
    undefined,
    ['910100050075', '1010005007', '2C1234567', '', 42, 10100050075.5, -11234567, null, []],
  ],
  [readFiness, '1010000024', ['01 000 002 4', '1010000024', 10000024, 1010000024]],
  [readFiness, '1130000001', ['130000001']],
  [readFiness, '12B0000012', ['2B0000012', '12b0000012']],
  [readFiness, undefined, ['3470000001', '47000001']],
  [readSiret, '334173748400020', ['341 737 484 00020', '334173748400020', 34173748400020]],
  [readSiret, '300552013500012', [552013500012]],
  [readSiret, undefined, ['341737484', 341737484]],
  [readStructureId, '410100050075002', ['4 10100050075 002', 410100050075002]],
  [readStructureId, '075123456700', ['075123456700', 75123456700]],
  [readStructureId, undefined, ['470000001', '910100050075002']],
];

test.each(CASES.flatMap(([read, id, forms]) => forms.map((form) => [read.name, form, id, read])))(
  '%s reads %j as %s',
  (_, form, id, read) => expect(read(form)).toBe(id),
);
