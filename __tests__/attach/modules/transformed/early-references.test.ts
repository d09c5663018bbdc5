import { addDays } from 'date-fns';
import { EventEmitter } from 'node:events';
import { promises } from 'node:fs';
import { mock, restore, spy, spyOn, stub, superOf, trace, when } from 'partial-spy';
import { Archive, Attic, Catalogue, Register } from './reach/archive';
import { scheduled } from './reach/decorators';
import * as library from './reach/library';
import { createKiosk, Desk, desk, Gate } from './reach/library';
import { ran } from './reach/ran';
import { Safe, Ticket } from './reach/sealed';
import { Cleaner, Clerk, Porter } from './reach/staff';
import * as town from './reach/town';
import { choose } from './reach/town';

beforeEach(() => void (ran.length = 0));

describe('a stub keeps the real code from running', () => {
  const bus = new EventEmitter();
  const [clerk, porter, kiosk] = [new Clerk(), new Porter(), createKiosk(true)];
  const gate = new Gate(bus);

  test.each<[string, () => unknown, () => unknown]>([
    ['a method that another module bound', () => stub(desk), () => choose('lend')],
    ['a method that is exported bound', () => stub(desk), () => library.lendAtDesk()],
    ['a method that its constructor registered', () => stub(gate), () => bus.emit('enter')],
    ['an arrow field in a Map', () => stub(desk), () => choose('renew')],
    ['an arrow field as a listener', () => stub(gate), () => bus.emit('alarm')],
    ['an arrow field of an older instance', () => stub(library), town.renewAtBranch],
    ['a static in a Map', () => stub(Desk), () => choose('hours')],
    ['a method that a decorator stored', () => stub(Cleaner), () => scheduled[0]!()],
    ['a method that a decorator binds', () => stub(clerk), () => clerk.greet()],
    ['the only method, which a decorator binds', () => stub(porter), () => porter.carry()],
    ["a wrapper's result in a Map", () => stub(library), () => choose('reserve')],
    ["a wrapper's result in an array", () => stub(library), () => town.queues.evening[0]!()],
    ['a function that a conditional chose', () => stub(library), () => choose('remind')],
    ['a function under a computed key', () => stub(library.chores), () => choose('shelve')],
    ['a literal that a call gave back', () => stub(library.inventory), () => choose('count')],
    ['a frozen literal', () => stub(library.rules), () => library.rules.recite()],
    ['a function that a factory wrapped', () => stub(kiosk, 'scan'), kiosk.checkOut],
    ['a function that a factory chose', () => stub(kiosk, 'print'), kiosk.receipt],
    ["a mixin's method that was bound", () => stub(Catalogue), () => town.lookUp()],
    ["a frozen instance's method, by its class", () => stub(Ticket), () => town.uses[0]!()],
    ["a frozen instance's method", () => stub(town.ticket), () => town.uses[0]!()],
    ["a frozen instance's arrow field", () => stub(town.ticket), () => town.uses[1]!()],
  ])('%s', async (_, start, call) => {
    start();
    await call();
    expect(ran).toEqual([]);

    restore();
    await call();
    expect(ran).toHaveLength(1);
  });

  test('or refuses a frozen class, and says what to do', () => {
    expect(() => stub(Safe)).toThrow(/^partial-spy: .*frozen.*\nSpy on the object before/);
    expect([town.unlock(), Safe.inspect()]).toEqual(['unlock', 'inspect']);
  });

  test("a frozen class's method, given as a function", () => {
    stub(Safe.prototype.unlock);
    expect([town.unlock(), ran]).toEqual([undefined, []]);
  });

  test('a method that a decorator binds, on a double', () => {
    expect([mock(Clerk).greet(), ran]).toEqual([undefined, []]);
  });

  test('a method that was bound under an earlier stub', () => {
    stub(Desk);
    town.lendByPost();
    restore();
    stub(Desk);
    town.lendByPost();
    expect(ran).toEqual([]);
    expect(Desk.prototype.lend).toHaveBeenCalledTimes(1);
  });

  test('a method that Object.assign gave to a function, through an object that took it', () => {
    stub(town.bell);
    town.rope.mute();
    expect(ran).toEqual([]);
    expect(town.bell.mute).toHaveBeenCalledTimes(1);
  });

  test('a function that is written in an array, through a copy of that', () => {
    stub(town.rounds[0]!);
    town.nightRounds[0]!();
    expect(ran).toEqual([]);
    expect(town.rounds[0]).toHaveBeenCalledTimes(1);
  });

  test('a function that a spread took from its namespace', () => {
    when(spyOn(town.till, 'tax')).thenReturn(1);
    expect(town.till.total(50)).toBe(51);
  });
});

describe('a call is recorded where it belongs', () => {
  test('a call through a bound method contradicts a denial', () => {
    spy(desk);
    choose('lend');
    expect(desk).not.toHaveReceivedOnly();
    expect(desk).toHaveReceivedOnly(desk.lend);
  });

  test("an older instance's arrow field has the handle that the module's stub gives", () => {
    stub(library);
    town.renewAtBranch();
    expect(library.Desk.prototype.renew).toHaveBeenCalledTimes(1);
  });

  test('a method and the wrapper of its decorator make one call', () => {
    spy(new Clerk()).stamp();
    expect(trace()).toBe('Clerk#stamp()');
  });

  test('a spy on an instance and one on its class each see a call once', () => {
    spy(Desk);
    spy(desk);
    choose('lend');
    expect(desk.lend).toHaveBeenCalledTimes(1);
    expect(Desk.prototype.lend).toHaveBeenCalledTimes(1);
    expect(trace()).toBe('Desk#lend()');
  });

  test("a stub on another instance leaves this one's bound method and arrow field real", () => {
    stub(new Desk());
    expect([choose('lend'), choose('renew'), trace()]).toEqual(['lend', 'renew', '']);
  });

  test("a stub on a subclass leaves a Proxy of its parent's instance real", () => {
    const roll = stub(town.Wagon.prototype, 'roll');
    new Proxy(Object.create(town.Cart.prototype), {}).roll();
    expect([ran, roll.mock.calls]).toEqual([['roll'], []]);
  });

  test('a stub on one use of a mixin leaves the other real', () => {
    stub(Register);
    expect(town.lookUp()).toBe('look up');
    expect(Register.prototype.lookUp).not.toHaveBeenCalled();
  });

  test('a callback that two objects share is stubbed for one of them', () => {
    stub(town.frontBell, 'onRing');
    expect([town.frontBell.ring(), town.backBell.ring()]).toEqual([undefined, 'chime']);
    expect(town.frontBell.onRing).toHaveBeenCalledTimes(1);
  });

  test('a callback that two spied objects share has a count for each', () => {
    const [front, back] = [spy(town.frontBell), spy(town.backBell)];
    front.ring();
    front.ring();
    back.ring();
    expect(front.onRing).toHaveBeenCalledTimes(2);
    expect(back.onRing).toHaveBeenCalledTimes(1);
  });

  test("a parent's method that was stored before spying makes a super call", () => {
    const attic = spy(new Attic());
    const above = superOf(attic.find);
    expect(attic.find(1)).toBe('shelf 2');
    expect(attic.find).toHaveBeenInvokedOnceWith(1);
    expect(above).toHaveBeenInvokedOnceWith(2);
  });

  test("a parent's stub answers through its stored method", () => {
    when(spy(Archive).prototype.find).calledWith(2).thenReturn('rule');
    expect(new Attic().find(1)).toBe('rule');
  });
});

describe('the code under test can remove its listener', () => {
  test('an arrow field', () => {
    const bus = new EventEmitter();
    spy(new Gate(bus)).close();
    expect(bus.eventNames()).toEqual(['enter']);
  });

  test("a wrapper's result", () => {
    const bus = library.openLine(new EventEmitter());
    spy(library);
    expect(library.closeLine(bus).eventNames()).toEqual([]);
  });

  test('one that it added under a spy which has ended', () => {
    spy(library);
    const bus = library.openLine(new EventEmitter());
    restore();
    expect(library.closeLine(bus).eventNames()).toEqual([]);
  });
});

describe('a restored handle keeps its calls, and records no more', () => {
  test.each<[string, () => unknown]>([
    ['lend', () => spy(desk).lend],
    ['renew', () => spy(desk).renew],
    ['hours', () => spy(Desk).hours],
    ['reserve', () => spyOn(library, 'reserve')],
    ['shelve', () => spy(library.chores).shelve],
  ])('%s', (name, start) => {
    const handle = start();
    choose(name);
    restore();
    choose(name);
    expect(handle).toHaveBeenCalledTimes(1);
  });
});

describe("a function that is not the project's own", () => {
  test("is stubbed in a top-level variable that took it from a core module's object", async () => {
    when(spyOn(promises, 'readFile')).thenResolve('closed today');
    expect(await town.readNotice()).toBe('closed today');
  });

  test('is reached or refused, though a module has an alias of it', () => {
    let outcome;
    try {
      when(spy(Date.now)).thenReturn(7);
      outcome = `at ${town.clock()}`;
    } catch (error) {
      outcome = (error as Error).message;
    }
    restore();
    expect(outcome).toMatch(/^at 7$|^partial-spy: /);
  });

  test('is stubbed through the handle that the code kept from an earlier spy', () => {
    const [start, first, second] = [new Date(2020, 0, 1), new Date(1), new Date(2)];
    when(spy(addDays)).thenReturn(first);
    expect(town.dueDate(start)).toBe(first);
    restore();
    expect(town.dueDate(start)).toEqual(new Date(2020, 0, 15));

    when(spy(addDays)).thenReturn(second);
    expect(town.dueDate(start)).toBe(second);
    expect(addDays).toHaveBeenCalledTimes(1);
  });
});
