// The objects under test, and what each way of spying is expected to do to them. In a row:
// - `create` makes a new object, and `reach` finds the target in it, if that is not the object itself;
// - `use` goes through the target's `key` as a user's code would, and gives `real`;
// - `ways` are those of spyOn, spy and replace that are tried, if not all;
// - `refused` has the cause for each way that must throw;
// - `leftAlone` has the cause that toHaveReceivedOnly must give, where spy() skips the method;
// - `reordersKeys` lets the order of Object.keys differ;
// - `isUnread` keeps the key from being read before the spy, as a first read changes the property.
import { createRequire } from 'node:module';

// The same builds under both runners, whatever conditions each resolves an import with.
const require = createRequire(import.meta.url);

const { PrismaClient } = require('@prisma/client');
const { createTRPCClient, unstable_localLink: localLink } = require('@trpc/client');
const { initTRPC } = require('@trpc/server');
const axios = require('axios');
const chalk = require('chalk');
const { createDraft } = require('immer');
const { JSDOM } = require('jsdom');
const { Mongoose } = require('mongoose');
const valtio = require('valtio/vanilla');
const yargs = require('yargs/yargs');
const { z } = require('zod');

export const ANN = { id: 1, name: 'Ann' };

/** A client whose database is this function: it answers every query with one user. */
export function createPrisma() {
  const [INT32, TEXT] = [0, 7];
  const about = { provider: 'sqlite', adapterName: 'one-user' };
  const nothing = async () => {};
  const queries = {
    ...about,
    executeRaw: async () => 0,
    queryRaw: async () => ({
      columnNames: Object.keys(ANN),
      columnTypes: [INT32, TEXT],
      rows: [Object.values(ANN)],
    }),
  };
  const transaction = {
    ...queries,
    options: { usePhantomQuery: true },
    commit: nothing,
    rollback: nothing,
  };
  const connection = { ...queries, startTransaction: async () => transaction, dispose: nothing };
  return new PrismaClient({ adapter: { ...about, connect: async () => connection } });
}

export const extend = (prisma) =>
  prisma.$extends({
    client: { $greet: () => 'hello' },
    model: {
      user: {
        async names() {
          return (await this.findMany()).map(({ name }) => name);
        },
      },
    },
  });

function createTrpc() {
  const { router, procedure } = initTRPC.create();
  const link = localLink({
    router: router({ greet: procedure.query(() => 'hello') }),
    createContext: async () => ({}),
  });
  return createTRPCClient({ links: [link] });
}

function createStorage() {
  // Storage needs an origin. Nothing is loaded from it.
  const { localStorage } = new JSDOM('', { url: 'https://example.invalid' }).window;
  localStorage.setItem('theme', 'dark');
  return localStorage;
}

const createElement = () => JSDOM.fragment('<p data-role="note" style="color: red">').firstChild;

const createModel = () => new Mongoose().model('User', { name: String, tags: [String] });
const createDocument = () => new (createModel())({ name: 'Ann', tags: ['new'] });

const counter = () => ({
  count: 1,
  doubled() {
    return this.count * 2;
  },
});

const IGNORED = /a Proxy or a host object that ignores the replacement/;
const LOCKED = /non-configurable/;

// Prisma's Proxies describe each member as `value: undefined`, and make a new findMany at each read.
// Once a key is written, they read it from the object behind them for good, and list it earlier.
const ofPrisma = { create: createPrisma, reordersKeys: true };
const prismaModel = {
  ...ofPrisma,
  reach: (prisma) => prisma.user,
  key: 'findMany',
  use: (user) => user.findMany(),
  real: [ANN],
};
const prismaClient = {
  ...ofPrisma,
  key: '$transaction',
  use: (prisma) => prisma.$transaction((inner) => inner.user.findFirst()),
  real: ANN,
};
const createExtended = () => extend(createPrisma());

// A getter of the prototype, which locks its result onto the instance.
const chalkStyle = {
  create: () => new chalk.Instance({ level: 1 }),
  key: 'red',
  use: (colours) => colours.red('a'),
  real: '\x1b[31ma\x1b[39m',
};

// A getter of the prototype, which leaves a bound method on the instance.
const zodSchema = {
  create: () => z.string().trim(),
  key: 'parse',
  use: (schema) => schema.parse(' a '),
  real: 'a',
};

const ofCounter = { key: 'doubled', use: (state) => state.doubled(), real: 2 };

export const methods = {
  'a Prisma model': prismaModel,
  'a Prisma client': prismaClient,
  'an extended Prisma model': { ...prismaModel, create: createExtended },
  'an extended Prisma client': { ...prismaClient, create: createExtended },
  'what an extension adds to a Prisma model': {
    ...prismaModel,
    create: createExtended,
    key: 'names',
    use: (user) => user.names(),
    real: ['Ann'],
  },
  'what an extension adds to a Prisma client': {
    ...ofPrisma,
    create: createExtended,
    key: '$greet',
    use: (prisma) => prisma.$greet(),
    real: 'hello',
  },
  'a chalk style': {
    ...chalkStyle,
    refused: { spyOn: LOCKED, replace: LOCKED },
    leftAlone: /red is locked/,
  },
  'a chalk style that was never read': {
    ...chalkStyle,
    isUnread: true,
    // replace() works until the first real use, so it has a test of its own.
    ways: ['spyOn', 'spy'],
    refused: { spyOn: LOCKED },
    leftAlone: /red is not spied on/,
  },
  'a zod schema': zodSchema,
  'a zod schema that never parsed': {
    ...zodSchema,
    isUnread: true,
    leftAlone: /parse is not spied on/,
  },
  // A function that carries bound methods.
  'an axios instance': {
    create: () => axios.create({ adapter: async ({ url }) => ({ status: 200, data: url }) }),
    key: 'get',
    use: (client) => client.get('/users'),
    real: expect.objectContaining({ data: '/users' }),
  },
  'a valtio proxy': { ...ofCounter, create: () => valtio.proxy(counter()) },
  // Its defineProperty trap throws.
  'an immer draft': {
    ...ofCounter,
    create: () => createDraft(counter()),
    refused: { spyOn: IGNORED, spy: IGNORED, replace: IGNORED },
  },
  // A Proxy around a function, whose every property is another such Proxy.
  'a tRPC procedure': {
    create: createTrpc,
    reach: (client) => client.greet,
    key: 'query',
    use: (greet) => greet.query(),
    real: 'hello',
    refused: { spyOn: IGNORED, spy: /has no methods to spy on/, replace: IGNORED },
  },
  // Defining a property stores an item, as text.
  "jsdom's localStorage": {
    create: createStorage,
    key: 'getItem',
    use: (storage) => storage.getItem('theme'),
    real: 'dark',
    refused: { replace: IGNORED },
  },
  // Its `argv` is a getter that parses, and its state is in WeakMaps.
  'a yargs parser': {
    create: () => yargs([]),
    key: 'parse',
    use: (parser) => parser.parse('--port 80'),
    real: expect.objectContaining({ port: 80 }),
  },
  'a mongoose document': {
    create: createDocument,
    key: 'get',
    use: (document) => document.get('name'),
    real: 'Ann',
  },
  // A function whose prototype chain is set by hand.
  'a mongoose model': {
    create: createModel,
    key: 'castObject',
    use: (User) => User.castObject({ name: 1 }),
    real: { name: '1' },
  },
  // A Proxy around an array, which takes its methods from elsewhere.
  'a mongoose array': {
    create: createDocument,
    reach: (document) => document.tags,
    key: 'includes',
    use: (tags) => tags.includes('new'),
    real: true,
    refused: { spyOn: IGNORED, replace: IGNORED },
    leftAlone: /is locked/,
  },
};

// For replace() alone. `fake` makes a value for the key, with which `use` gives that answer.
const prismaUser = {
  ...ofPrisma,
  key: 'user',
  use: (prisma) => prisma.user.findMany(),
  real: [ANN],
  fake: (answer) => ({ findMany: () => answer }),
};
const field = (key, real) => ({
  key,
  real,
  use: (target) => target[key],
  fake: (answer) => answer,
});
const dataset = { create: createElement, reach: (element) => element.dataset };

export const values = {
  'the model of a Prisma client': prismaUser,
  'the model of an extended Prisma client': { ...prismaUser, create: createExtended },
  "a key of jsdom's dataset": { ...dataset, ...field('role', 'note') },
  "a missing key of jsdom's dataset": { ...dataset, ...field('owner', undefined) },
  "a property of jsdom's style": {
    create: createElement,
    reach: (element) => element.style,
    ...field('color', 'red'),
  },
  "an item of jsdom's localStorage": { create: createStorage, ...field('theme', 'dark') },
  'the state of a valtio proxy': { create: () => valtio.proxy(counter()), ...field('count', 1) },
  'a path of a mongoose document': { create: createDocument, ...field('name', 'Ann') },
};
