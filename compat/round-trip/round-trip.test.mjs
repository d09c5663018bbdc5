import { replace, restore, spy, spyOn, when } from 'partial-spy';
import { ANN, createPrisma, extend, methods, values } from './subjects.mjs';

/** A new object of that row, which is known to work. */
async function open({ create, reach = (object) => object, use, real, isUnread, reordersKeys }) {
  const keysOf = (target) => (reordersKeys ? Object.keys(target).sort() : Object.keys(target));
  const object = create();
  // Using an object may add keys to it, so an unread one is compared with a twin that was used.
  const used = isUnread ? create() : object;
  expect(await use(reach(used))).toEqual(real);
  const keys = keysOf(reach(used));

  const subject = {
    target: reach(object),
    // Reached anew, as the code under test would.
    use: () => use(reach(object)),
    expectSameKeys: () => expect(keysOf(reach(object))).toEqual(keys),
    async expectReal() {
      expect(await subject.use()).toEqual(real);
      subject.expectSameKeys();
    },
  };
  return subject;
}

async function expectRecordsAndStubs(handle, subject, row, answer) {
  expect(handle).toHaveBeenInvokedTimes(0);
  expect(await subject.use()).toEqual(row.real);
  expect(handle).toHaveBeenInvokedTimes(1);

  when(handle).thenReturn(answer);
  expect(await subject.use()).toBe(answer);
  expect(handle).toHaveBeenInvokedTimes(2);
  if (!row.isUnread) subject.expectSameKeys();
}

// Each spies, and checks what holds under the spy. The second round has another answer, so nothing
// that is left of the first can pass for it.
const rounds = {
  spyOn: (subject, row, answer) =>
    expectRecordsAndStubs(spyOn(subject.target, row.key), subject, row, answer),

  async spy(subject, row, answer) {
    await expectRecordsAndStubs(spy(subject.target)[row.key], subject, row, answer);
    expect(() => expect(subject.target).toHaveReceivedOnly()).toThrow(/Unwanted calls:/);
  },

  async replace(subject, { key, fake = (result) => () => result }, answer) {
    replace(subject.target, key, fake(answer));
    expect(await subject.use()).toBe(answer);
  },
};

function roundTrips(row, round) {
  test.each([
    ['restore(target)', (target) => restore(target)],
    ['restore()', () => restore()],
  ])('ends with %s, and works again', async (_name, end) => {
    const subject = await open(row);
    for (const answer of ['first', 'second']) {
      await round(subject, row, answer);
      end(subject.target);
      await subject.expectReal();
    }
  });

  // These three run in order, on one object.
  describe('left to the end of a test', () => {
    let subject;
    beforeAll(async () => {
      subject = await open(row);
    });

    test('works', () => round(subject, row, 'first'));
    test('has ended, and works again', async () => {
      await subject.expectReal();
      await round(subject, row, 'second');
    });
    test('has ended again', () => subject.expectReal());
  });
}

function refusals(row, way) {
  const attempts = {
    spyOn: (target) => spyOn(target, row.key),
    spy: (target) => spy(target),
    replace: (target) => replace(target, row.key, () => 'fake'),
  };

  test('is refused each time, and leaves the object working', async () => {
    const subject = await open(row);
    const message = new RegExp(`^partial-spy: .*${row.refused[way].source}`);
    for (let attempt = 0; attempt < 2; attempt++) {
      expect(() => attempts[way](subject.target)).toThrow(message);
      await subject.expectReal();
    }
    restore();
    await subject.expectReal();
  });
}

/** The call is not seen, so the claim that there was none has to be refused. */
function omissions(row) {
  test('leaves the method alone, and does not vouch for it', async () => {
    const subject = await open(row);
    spy(subject.target);
    expect(await subject.use()).toEqual(row.real);

    const claim = () => expect(subject.target).toHaveReceivedOnly();
    expect(claim).toThrow(/^partial-spy: .* cannot be known/);
    expect(claim).toThrow(row.leftAlone);

    restore(subject.target);
    await subject.expectReal();
  });
}

describe.each(Object.entries(methods))('%s', (_name, row) => {
  describe.each(row.ways ?? Object.keys(rounds))('%s', (way) => {
    if (row.refused?.[way]) refusals(row, way);
    else if (way === 'spy' && row.leftAlone) omissions(row);
    else roundTrips(row, rounds[way]);
  });
});

describe.each(Object.entries(values))('replace of %s', (_name, row) => {
  roundTrips(row, rounds.replace);
});

test('a chalk style can be replaced until its first real use locks it', async () => {
  const row = methods['a chalk style that was never read'];
  const subject = await open(row);
  for (const answer of ['first', 'second']) {
    await rounds.replace(subject, row, answer);
    restore(subject.target);
  }
  await subject.expectReal();
});

describe('Prisma', () => {
  test('a spied query still joins a batch', async () => {
    const prisma = createPrisma();
    spy(prisma.user);

    expect(await prisma.$transaction([prisma.user.findMany()])).toEqual([[ANN]]);
    expect(prisma.user.findMany).toHaveBeenInvokedOnce();
  });

  test('an extension gets the stub of the query that it calls', async () => {
    const { user } = extend(createPrisma());
    when(spy(user).findMany).thenResolve([{ id: 2, name: 'Bob' }]);
    expect(await user.names()).toEqual(['Bob']);

    restore(user);
    expect(await user.names()).toEqual(['Ann']);
  });

  test('the methods that were not used work after a spy on them all', async () => {
    const prisma = spy(createPrisma());
    spy(prisma.user);
    restore();

    expect(await prisma.user.findFirst()).toEqual(ANN);
    expect(await prisma.$queryRaw`SELECT * FROM User`).toEqual([ANN]);
    expect(await extend(prisma).user.names()).toEqual(['Ann']);
  });
});
