import * as dateFns from 'date-fns';
import fs from 'node:fs';
import { restore, spy, spyOn, stub, trace, when } from 'partial-spy';
import * as barrel from './barrel';
import * as billing from './billing';
import * as controller from './controller';
import { isThere, tomorrow } from './dates';
import * as mailer from './mailer';
import { send, templates, Transport } from './mailer';

afterEach(() => {
  restore();
  expect([send('a'), Transport.open(), templates.render()]).toEqual(['sent A', 'open', 'rendered']);
  expect(() => new Transport()).toThrow('no network');
});

test('exported functions, classes and the methods of objects are inert, and values stay', () => {
  stub(mailer);
  expect([send('a'), Transport.open(), new Transport().write(), templates.render()]).toEqual([
    undefined,
    undefined,
    undefined,
    undefined,
  ]);
  expect([mailer.LIMIT, mailer.queue.map(String)]).toEqual([3, ['first']]);
  expect(mailer).toHaveReceivedOnly(
    send,
    Transport,
    Transport.open,
    Transport.prototype.write,
    templates.render,
  );
  expect(mailer).not.toHaveReceivedOnly(send, Transport, Transport.open, Transport.prototype.write);
  expect(mailer).toBePartialSpyOf(mailer);
});

test('what is not exported is spied on, and stays real', () => {
  when(stub(mailer).send).thenCallReal();
  expect(send('a')).toBe('sent A');
  expect(trace(mailer)).toBe('send("a")\n  encode("a")');
  expect(spyOn(mailer, 'encode')).toHaveBeenSelfCalled();
});

test("its objects' stubs are checked with it, and end with it", () => {
  stub(mailer, { except: ['send'] });
  when(templates.render).thenReturn('rule');
  expect(mailer).not.toHaveNoUnusedStubs();
  expect(send('a')).toBe('sent A');
  restore(mailer);
  expect([templates.render(), Transport.open()]).toEqual(['rendered', 'open']);
});

test('one function, one class and one package', () => {
  stub(send);
  stub(mailer, 'Transport');
  stub(dateFns, { only: ['format'] });
  expect([send('a'), new Transport().write(), Transport.open(), tomorrow(new Date())]).toEqual([
    undefined,
    undefined,
    'open',
    undefined,
  ]);
});

test('nested objects are inert, and what the runner needs too stays real', async () => {
  stub(mailer);
  expect(mailer.api.users.list()).toBeUndefined();
  expect([await mailer.Later.resolve(1), new mailer.Emitter().emit('none')]).toEqual([1, false]);
  expect(mailer.host.cwd()).toEqual(expect.any(String));
});

test("a stubbed class stands for its constructions and its instances' methods", () => {
  stub(mailer);
  when(Transport.prototype.write).calledWith('never').thenReturn('');
  new Transport().write();
  expect(Transport).not.toHaveNoUnusedStubs();
  expect(trace(Transport)).toBe('new Transport() [stubbed]\nTransport#write() [stubbed]');
  expect(Transport).toHaveReceivedOnly(Transport, Transport.prototype.write);
});

test('a namespace that a barrel exports is stubbed as a module', () => {
  stub(barrel, { only: ['mailer'] });
  expect([send('a'), new Transport().write(), templates.render()]).toEqual([
    undefined,
    undefined,
    undefined,
  ]);
});

describe('a member whose function is spied on already is stubbed too', () => {
  test('of a core module', () => {
    spy(fs.existsSync);
    stub(fs, { only: ['existsSync'] });
    expect([isThere('/'), fs.existsSync('/')]).toEqual([undefined, undefined]);
    restore();
    expect([isThere('/'), fs.existsSync('/')]).toEqual([true, true]);
  });

  test('an injected function or method, which stays real for its other users', () => {
    spy(send);
    spy(templates);
    const injected = stub({ send, render: templates.render });
    expect([injected.send('a'), injected.render()]).toEqual([undefined, undefined]);
    expect(injected.send).toHaveBeenInvokedOnce();
    expect(send).not.toHaveBeenCalled();
    expect([send('a'), templates.render()]).toEqual(['sent A', 'rendered']);
  });
});

test('restoring a class or an object of a stubbed module makes all of it real', () => {
  stub(controller);
  stub(billing);
  restore(controller.Repo);
  restore(billing.api);
  expect([controller.Repo.open(), new controller.Repo().find()]).toEqual(['open', 'found']);
  expect([billing.api.twice(10), billing.label(10)]).toEqual([24, undefined]);
});

test('an instance cannot be excepted without its class', () => {
  expect(() => stub(controller, { except: ['repo'] })).toThrow(
    /"repo" cannot stay real: it is an instance of Repo[^]*in except too/,
  );
  expect(controller.users.list()).toBe('listed');
  stub(controller, { except: ['repo', 'Repo'] });
  expect(controller.repo.find()).toBe('found');
});

test("a locked method's remedy is in the stack too, which the runners print", () => {
  const refuse = () => stub(Object.freeze({ run() {} }));
  expect(refuse).toThrow(expect.objectContaining({ stack: expect.stringContaining('except') }));
});

test('a URL is a value, and an export wins over an inner function of its name', () => {
  stub(controller);
  expect([String(controller.BASE), controller.route()]).toEqual(['https://shop.test/', undefined]);
});

test('an object with no method is refused, as all that it holds would run', () => {
  expect(() => stub(mailer.api)).toThrow(/found no method on api[^]*deep: true/);
});

test('a class in a top-level array is stubbed there, until it is restored', () => {
  const Repo = stub(controller, 'Repo');
  controller.makeAll();
  expect(Repo).toHaveBeenInvokedOnce();
  restore();
  expect([controller.isKind(controller.Repo), controller.isKind(Repo)]).toEqual([true, false]);
});
