import { calls, spy, waitForCall } from 'partial-spy';
import { animals } from '../support/animals';
import { runner } from '../support/runner';

describe('calls', () => {
  test('gives records with the documented fields and no others', () => {
    const dog = spy(new (animals().Dog)('Rex'));
    dog.speak('!');
    const [first, second] = calls(dog);
    expect({ ...second }).toEqual({
      name: 'Animal#speak',
      receiver: dog,
      args: ['!'],
      result: { type: 'return', value: 'Rex!' },
      sender: first,
      viaSuper: true,
      stubbed: false,
    });
  });

  test('shows a running call as incomplete, and returns a list of its own', () => {
    const object = spy({ peek: () => calls(object)[0].result.type });
    expect(object.peek()).toBe('incomplete');
    calls(object.peek).pop();
    expect(object.peek).toHaveBeenInvokedOnce();
  });

  test("of a class has statics and instances; of an instance, that one's share", () => {
    const Dog = spy(animals().Dog);
    const rex = Dog.create('Rex');
    rex.eat();
    new Dog().eat();
    expect(calls(Dog).map((call) => call.name)).toEqual([
      'Animal.create',
      'Animal#eat',
      'Animal#eat',
    ]);
    expect(calls(rex)).toHaveLength(1);
  });

  test('refuses what has no records', () => {
    expect(() => calls({})).toThrow(/calls\(\) needs a handle, or a spied object/);
    expect(() => calls(runner.fn())).toThrow(/plain mock/);
  });
});

describe('waitForCall', () => {
  afterEach(() => runner.useRealTimers());

  test('resolves with a call that has happened, or that comes later', async () => {
    const job = spy({ run: (id) => id * 2 });
    job.run(1);
    setTimeout(() => [job.run(2), job.run(3)], 5);
    expect((await waitForCall(job.run)).args).toEqual([1]);
    expect((await waitForCall(job.run, { times: 2 })).result).toEqual({ type: 'return', value: 4 });
  });

  test('rejects in real time under fake timers, and says what happened', async () => {
    runner.useFakeTimers();
    const job = spy({ run() {} });
    job.run('only');
    await expect(waitForCall(job.run, { times: 2, timeout: 10 })).rejects.toThrow(
      /Expected (Object#|job\.)run to be called 2 times within 10 ms, but it was called 1 time.\n\nCalls:\n {2}1. (Object#|job\.)run\("only"\)/,
    );
    expect(runner.getTimerCount()).toBe(0);
  });

  test.each([
    [{ times: 0 }, /whole number from 1 up/],
    [{ timeout: -1 }, /number of milliseconds/],
    [{ timout: 1 }, /Did you mean "timeout"/],
  ])('refuses %o', (options, message) => {
    expect(() => waitForCall(spy({ run() {} }).run, options)).toThrow(message);
  });

  test('refuses what is not a handle', () => {
    expect(() => waitForCall(() => {})).toThrow(/waitForCall\(\) needs a handle/);
  });
});
