import childProcess from 'node:child_process';
import { promisify } from 'node:util';
import { calls, mock, partial, spy, spyOn, stub, when } from 'partial-spy';
import { messageOf, runner } from '../support/runner';

test('partial gives the value itself', () => {
  const part = { user: { name: 'Ann' } };
  expect(partial<{ user: { id: number; name: string } }>(part)).toBe(part);
});

describe('thenCallBack', () => {
  const create = () => spy({ run: (..._args: unknown[]): unknown => 'real' });

  test('calls the last function at once, and returns what that returns', () => {
    const [db, other] = [create(), runner.fn()];
    when(db.run).thenCallBack(2, 3);
    expect(db.run(other, (a, b) => a * b, { timeout: 1 })).toBe(6);
    expect(other).not.toHaveBeenCalled();
  });

  test('queues with other actions, and passes on what the callback throws', () => {
    const db = create();
    const fail = (message) => {
      throw new Error(message);
    };
    when(db.run).thenCallBack('boom').thenCallReal();
    expect(() => db.run(fail)).toThrow('boom');
    expect(db.run(fail)).toBe('real');
  });

  test('lets the callback call the same stub', () => {
    const db = create();
    when(db.run).thenCallBack('tx');
    expect(db.run(() => db.run((inner) => `nested ${inner}`))).toBe('nested tx');
    expect(calls(db.run)[1].sender).toBe(calls(db.run)[0]);
  });

  test('works on a plain mock', () => {
    const read = runner.fn();
    when(read).thenCallBack(null, 'text');
    expect(read('a', (error, text) => [error, text])).toEqual([null, 'text']);
  });

  test('answers a promisified call', async () => {
    when(stub(childProcess, 'exec')).thenCallBack(null, 'out', '');
    expect(await promisify(childProcess.exec)('no such command')).toEqual({
      stdout: 'out',
      stderr: '',
    });
  });

  test('says so where there is no function', () => {
    const db = create();
    when(db.run).thenCallBack();
    expect(messageOf(() => db.run({ done() {} }))).toMatch(
      /thenCallBack\(\) found no function among the arguments of .*run\(\{ done: \[Function\] \}\).\n.*thenAnswer/,
    );
  });
});

class Reader {
  #onload?: () => void;
  get onload() {
    return this.#onload;
  }
  set onload(handler) {
    this.#onload = handler;
  }
  onInit() {}
  read() {}
}

describe("an accessor of a class's double", () => {
  const [done, other] = [() => {}, () => {}];

  test('keeps what is assigned, for that double alone', () => {
    const reader = mock(Reader) as Reader;
    expect(reader.onload).toBeUndefined();
    reader.onload = done;
    expect([reader.onload, mock(Reader).onload]).toEqual([done, undefined]);
    expect(spyOn(reader, 'onload', 'set')).toHaveBeenInvokedOnceWith(done);
  });

  test('asks its rules first', () => {
    const reader = mock(Reader) as Reader;
    when(spyOn(reader, 'onload', 'get')).thenReturn(other);
    reader.onload = done;
    expect(reader.onload).toBe(other);
  });
});

describe('an absent member of a class', () => {
  test('is not in the double, which is an instance all the same', () => {
    const reader = mock(Reader, { absent: [/^on/] });
    expect(['onInit', 'onload', 'read'].map((key) => key in reader)).toEqual([false, false, true]);
    expect([reader.onInit, reader.onload]).toEqual([undefined, undefined]);
    expect(Object.getPrototypeOf(reader)).toBe(Reader.prototype);
  });

  test('can be assigned, past the setter of the class', () => {
    const reader = mock(Reader, { absent: ['onload'] }) as Reader;
    const done = () => {};
    reader.onload = done;
    expect(reader.onload).toBe(done);
  });
});

describe('toHaveReceivedOnly on a deep double', () => {
  const create = () => mock<any>({ name: 'Db', deep: true });

  test('refuses where a function was assigned', () => {
    const db = create();
    db.user.find = () => {};
    for (const subject of [db, db.user])
      expect(() => expect(subject).toHaveReceivedOnly()).toThrow(
        'Db.user.find was assigned another function',
      );
  });

  test('passes where that is a mock with no call', () => {
    const db = create();
    db.user.find = runner.fn();
    expect(db).toHaveReceivedOnly();
    db.user.find();
    expect(() => expect(db).toHaveReceivedOnly()).toThrow('was assigned');
  });
});
