// Users keep these texts in snapshots. Each is what an earlier release printed for the same calls.
import { calls, spy, spyOn, trace } from 'partial-spy';
import yaml from 'yaml';
import { messageOf } from '../../../support/runner';
import byDefault, * as holders from './holders';
import { api, nested } from './holders';
import { Shapes } from './made';

test("a literal's functions are named as its methods", () => {
  spy(api);
  api.find(1);
  api.drop(2);
  api.count();
  expect(trace(api)).toBe('Object#find(1)\nObject#drop(2)\nObject#count()');
  expect(calls(api.drop)[0].name).toBe('Object#drop');
});

test.each([
  ['a default export', byDefault],
  ['a nested literal', nested.users],
])('%s is their receiver', (_, object) => {
  const other = spy({ run() {} });
  spyOn(object, 'find');
  object.find(1);
  other.run();
  expect(trace()).toBe('Object#find(1) [on Object 1]\nObject#run() [on Object 2]');
  expect(trace({ format: 'mermaid' })).toContain('participant p1 as Object 1');
});

test("so are those in a package's own exports", () => {
  spyOn(yaml, 'stringify');
  yaml.stringify(1);
  expect(trace()).toBe('Object#stringify(1)');
});

test('a function that is spied on as such is named bare', () => {
  spy(api.find);
  api.find(1);
  expect(trace()).toBe('find(1)');
});

test('messages call a function by its own name, whatever holds it', () => {
  spy(api).find(1);
  const message = messageOf(() => expect(api.find).toHaveBeenInvokedTimes(2));
  expect(message).toContain('1. find(1)');
  expect(message).not.toContain('Object');
});

test.each([
  ['returned', holders.returned, 'step()'],
  ['returned from a variable', holders.returnedLater, 'run()'],
  ['copied', holders.copied, 'Object#run()'],
  ['assigned', holders.assigned, 'Object#run()'],
  ['nested', () => holders.inside().inner, 'Object#run()'],
])("a factory's literal that is %s", (_, make, text) => {
  spy(make()).run();
  expect(trace()).toBe(text);
});

test('a namespace of TypeScript', () => {
  spyOn(Shapes, 'side')();
  expect(trace()).toBe('Object#side()');
});
