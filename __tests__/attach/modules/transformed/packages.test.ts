import * as dateFns from 'date-fns';
import { addDays, format } from 'date-fns';
import * as constants from 'date-fns/constants';
import children, { exec } from 'node:child_process';
import * as events from 'node:events';
import fs, { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import os from 'node:os';
import { replace, restore, spy, spyOn, stub, trace, when } from 'partial-spy';
import { messageOf, runner } from '../../../support/runner';
import * as barrel from './barrel';
import {
  greet,
  hostLazily,
  isThere,
  isThereLazily,
  listen,
  read,
  sizeOf,
  tomorrow,
  weeks,
} from './dates';

const DAY = new Date(2020, 0, 10);
const realExists = fs.existsSync;

afterEach(() => {
  restore();
  expect([tomorrow(DAY), weeks(1), runner.isMockFunction(addDays)]).toEqual(['11', 7, false]);
});

test("the spec's own import is the handle, whichever way the spy is made", () => {
  const handle = spy(addDays);
  expect([addDays, dateFns.addDays, barrel.later]).toEqual([handle, handle, handle]);
  expect(spyOn(dateFns, 'addDays')).toBe(handle);
  expect(spyOn(barrel, 'later')).toBe(handle);
  when(addDays).thenReturn(DAY);
  expect(tomorrow(new Date())).toBe('10');
  expect(addDays).toHaveBeenCalledTimes(1);
});

test('a function that a module keeps in a variable is seen, under its own name', () => {
  when(spy(format)).thenReturn('stub');
  expect(tomorrow(DAY)).toBe('stub');
  expect(trace()).toMatch(/^format\(/);
});

test('a whole package is called by its name', () => {
  spy(dateFns, { only: ['addDays', 'format'] });
  tomorrow(DAY);
  expect(dateFns).toHaveReceivedOnly(addDays, format);
  expect(messageOf(() => expect(dateFns).toHaveReceivedOnly(format))).toMatch(
    /Expected date-fns to/,
  );
  expect(() => spyOn(dateFns, 'fromat')).toThrow(/date-fns has no member[^]*"format"/);
});

test('modules that load later get the handle, and give it back', async () => {
  when(spy(addDays)).thenReturn(DAY);
  const late = await import('./late');
  expect([late.atLoad, await late.lazily()]).toEqual([DAY, DAY]);
  restore();
  expect(await late.lazily()).toEqual(addDays(0, 2));
});

test('a constant is replaced for its importers', () => {
  replace(constants, 'daysInWeek', 5);
  expect([weeks(2), constants.daysInWeek]).toEqual([10, 5]);
});

test('a handle keeps its history once it is restored', () => {
  const handle = spy(addDays);
  tomorrow(DAY);
  restore(handle);
  tomorrow(DAY);
  expect(handle).toHaveBeenCalledTimes(1);
});

test('a call that was not seen names the option and the package', () => {
  expect(messageOf(() => expect(spy(addDays)).toHaveBeenInvokedOnce())).toMatch(
    /reference that it took before spying[^]*nodeModules: \["date-fns"\]/,
  );
});

test("a core module's function is spied on by its import too", () => {
  when(spy(existsSync)).calledWith('/nowhere').thenReturn(true);
  expect(isThere('/nowhere')).toBe(true);
});

test('a stub may call the real function that the spec saved from a property', () => {
  spyOn(fs, 'existsSync').mockImplementation((path) => !realExists(path));
  expect(isThere('/nowhere')).toBe(true);
});

test('a global is refused, as code calls it by that name', () => {
  expect(() => spy(structuredClone)).toThrow(/spyOn\(globalThis, "structuredClone"\)/);
});

test('a function is seen where code reads it from an object of its import', async () => {
  when(spy(readFile)).thenResolve('stub');
  expect(await read('/nowhere')).toBe('stub');
  restore();
  await expect(read('/nowhere')).rejects.toThrow('ENOENT');
});

test('what a module promisified as it loaded leads to the spy', async () => {
  when(spyOn(children, 'exec')).thenResolve({ stdout: 'stub' });
  spyOn(fs, 'stat').mockImplementation((_path, done) => done(null, { size: 7 }));
  expect([await greet(), await sizeOf('/nowhere')]).toEqual(['stub', 7]);
  restore();
  expect(await greet()).toBe('real');
});

test('a function with a promisified form of its own is stubbed with it', async () => {
  when(stub(exec)).thenResolve({ stdout: 'stub' });
  expect(await greet()).toBe('stub');
});

test.each([1, 2])('a lazy import gets the stub of each test: %i', async (count) => {
  when(stub(existsSync)).calledWith('/nowhere').thenReturn(count);
  when(existsSync).calledWith(expect.not.stringMatching('nowhere')).thenCallReal();
  expect(await isThereLazily('/nowhere')).toBe(count);
});

test.each(['real', 'first', 'second'])(
  'and so does one of an export that is patched: %s',
  async (name) => {
    if (name !== 'real') when(stub(os, 'hostname')).thenReturn(name);
    expect(await hostLazily()).toBe(name === 'real' ? os.hostname() : name);
  },
);

test('a class that is its own module.exports is seen under its name too', () => {
  const constructions = spyOn(events, 'EventEmitter');
  const emitter = listen();
  expect(constructions.mock.instances).toContain(emitter);
});
