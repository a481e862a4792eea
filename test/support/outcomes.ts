import { expect } from 'vitest';
import { catalogue } from '../../src/platform/errors.js';

/** Asserts that an answer is the OperationOutcome that INT_R02 asks for, with this code. Gives its text. */
export function expectOutcome(answer, code) {
  expect(answer.body?.issue?.[0].details.coding[0].code, answer.text).toBe(code);
  expect(answer.status).toBe(catalogue[code][0]);
  expect(answer.headers['content-type']).toBe('application/fhir+json; charset=utf-8');
  expect(answer.body.resourceType).toBe('OperationOutcome');
  for (const issue of answer.body.issue) {
    expect(issue).toMatchObject({ severity: 'error', code: 'invalid' });
    expect(issue.details.text).toMatch(/^[^\p{Cc}\p{Cs}]+$/u);
  }
  return answer.body.issue.map(({ details }) => details.text).join(' ');
}
