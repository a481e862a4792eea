// @peculiar/x509 needs this polyfill loaded first, so the project imports it from here alone.
import 'reflect-metadata';

export * from '@peculiar/x509';
