// Vitest runs this before each test file, whereas a worker may load the other support modules only once.
import { afterAll } from 'vitest';
import { cleanUpFile } from './scratch.js';

afterAll(cleanUpFile);
