// It is also compiled under --strict, against the clients' own types.
import { calls, restore, spy, stub, when } from 'partial-spy';
import * as clients from './clients';
import { http, octokit, prisma, s3, stripe, supabase, trpc, User } from './clients';
import { createStripe, requests } from './requests';

/** Only the transform reaches a module, and the calls of a function or a class that a variable holds. */
const hasTransform = !process.env.WITHOUT_TRANSFORM;
const ifTransformed = <T>(...items: T[]): T[] => (hasTransform ? items : []);

const deep = { deep: true } as const;
const file = { Bucket: 'bucket', Key: 'key' };
const repository = { owner: 'ann', repo: 'shop' };

/** Each of these makes a request. */
const uses: Record<keyof typeof clients, (() => unknown)[]> = {
  stripe: [
    () => stripe.checkout.sessions.create({ mode: 'payment' }),
    () => stripe.customers.retrieve('id'),
    () => stripe.rawRequest('GET', '/v1/balance'),
  ],
  octokit: [
    () => octokit.rest.repos.get(repository),
    () => octokit.issues.create({ ...repository, title: 'Bug' }),
    () => octokit.request('GET /user'),
  ],
  supabase: [
    () => supabase.from('users')?.select(),
    () => supabase.functions.invoke('greet'),
    () => supabase.storage.listBuckets(),
    () => supabase.auth.admin.deleteUser('00000000-0000-4000-8000-000000000000'),
  ],
  prisma: [() => prisma.user.findMany(), () => prisma.$executeRaw`DELETE FROM User`],
  s3: [() => s3.deleteObject(file)],
  http: [() => http.get('/users'), ...ifTransformed(() => http({ url: '/users' }))],
  User: [
    () => User.countDocuments(),
    () => User.collection.countDocuments(),
    ...ifTransformed(() => new User({ name: 'Ann' }).save()),
  ],
  trpc: [() => trpc.users.count.query()],
};

async function requestsOf(name: keyof typeof clients): Promise<number> {
  requests.count = 0;
  for (const use of uses[name]) await use();
  return requests.count;
}

const names = Object.keys(uses) as (keyof typeof clients)[];

// The client of tRPC is a Proxy for any name, so only what holds it can be stubbed.
describe.each(names.filter((name) => hasTransform || name !== 'trpc'))('%s', (name) => {
  let usual: number;
  beforeAll(async () => {
    usual = await requestsOf(name);
    expect(usual).toBeGreaterThanOrEqual(uses[name].length);
  }, 60_000);
  const targets = [
    ...(name === 'trpc' ? [] : [['client', clients[name]]]),
    ...ifTransformed(['module', clients]),
  ] as [string, object][];

  describe.each(targets)('through the %s', (_, target) => {
    test('makes no request under a deep stub, and the usual ones after it', async () => {
      for (let round = 0; round < 2; round++) {
        stub(target, deep);
        expect(await requestsOf(name)).toBe(0);
        expect(calls(target).length).toBeGreaterThanOrEqual(uses[name].length);
        restore(target);
        expect(await requestsOf(name)).toBe(usual);
      }
    }, 60_000);

    test('works under a deep spy, which is left to the end of the test', async () => {
      spy(target, deep);
      expect(await requestsOf(name)).toBe(usual);
      expect(() => expect(target).toHaveReceivedOnly()).toThrow('Unwanted calls');
    }, 60_000);

    test('works after that', async () => expect(await requestsOf(name)).toBe(usual));
  });
});

test('a deep stub of Stripe leaves other clients, and what except names, working', async () => {
  const [other, payload, secret] = [createStripe(), '{"id":"event"}', 'secret'];
  stub(stripe, { ...deep, except: ['webhooks'] });
  expect((await other.customers.retrieve('id')).id).toBe('real');
  expect((await createStripe().customers.retrieve('id')).id).toBe('real');
  const header = stripe.webhooks.generateTestHeaderString({ payload, secret });
  expect(stripe.webhooks.constructEvent(payload, header, secret).id).toBe('event');
});

describe('a rule on a nested method', () => {
  const whole = <T>(part: object): T => part as T;

  test('of Stripe', async () => {
    const api = stub(stripe, deep);
    when(api.checkout.sessions.create)
      .calledWith({ mode: 'setup' })
      .thenResolve(whole({ id: 'cs' }));
    api.billing.meters.retrieve.mockRejectedValue(new Error('gone'));
    // @ts-expect-error -- there is no such mode.
    when(api.checkout.sessions.create).calledWith({ mode: 7 }).thenThrow(new Error('never'));
    expect((await stripe.checkout.sessions.create({ mode: 'setup' })).id).toBe('cs');
    expect(api).toHaveReceivedOnly(api.checkout.sessions.create);
    await expect(stripe.billing.meters.retrieve('id')).rejects.toThrow('gone');
  });

  test('of Octokit', async () => {
    const api = stub(octokit, deep);
    api.rest.repos.get.mockResolvedValue(whole({ status: 200 }));
    expect((await octokit.rest.repos.get(repository)).status).toBe(200);
    expect(api).toHaveReceivedOnly(api.rest.repos.get);
  });

  test('of Supabase, whose getter makes a client for each read', async () => {
    const api = stub(supabase, deep);
    when(api.functions.invoke).thenResolve({ data: 'hello', error: null });
    expect((await supabase.functions.invoke('greet')).data).toBe('hello');
    expect(api.functions.invoke).toHaveBeenInvokedOnceWith('greet');
    expect(calls(api)).toHaveLength(1);
  });

  test('of Prisma', async () => {
    const api = stub(prisma, deep);
    when(api.user.findMany).thenResolve([{ id: 1, name: 'Ann' }]);
    expect(await prisma.user.findMany()).toEqual([{ id: 1, name: 'Ann' }]);
    expect(api).toHaveReceivedOnly(api.user.findMany);
  });

  test('of the AWS SDK', async () => {
    const api = stub(s3, deep);
    when(api.config.region).thenResolve('us-east-1');
    expect(await s3.config.region()).toBe('us-east-1');
    expect(api).toHaveReceivedOnly(api.config.region);
  });

  test('of axios', () => {
    const api = stub(http, deep);
    api.interceptors.request.use.mockReturnValue(7);
    expect(http.interceptors.request.use((config) => config)).toBe(7);
    expect(api).toHaveReceivedOnly(api.interceptors.request.use);
  });

  test('of Mongoose', async () => {
    const api = stub(User, deep);
    when(api.collection.countDocuments).thenResolve(2);
    expect(await User.collection.countDocuments()).toBe(2);
    expect(api).toHaveReceivedOnly(api.collection.countDocuments);
  });

  test('of tRPC', async () => {
    const app = stub(hasTransform ? clients : { trpc }, deep);
    when(app.trpc.users.count.query).thenResolve(2);
    expect(await app.trpc.users.count.query()).toBe(2);
    expect(app.trpc.users.count.query).toHaveBeenCalledTimes(1);
  });
});
