// Plays a generated program under spies, and holds each matcher, plain and negated, against its log.
import fc from 'fast-check';
import { calls, restore, spy, spyOn, trace } from 'partial-spy';
import { sleep } from '../../support/runner';
import { build, METHODS, program, relayFromDeep } from './generated-programs';

// Put together, as naming them here would give every call a site, whichever spec uses this file.
const [SELF_CALLED, CALLED_BY, CALLED_ON_SUPER] = ['SelfCalled', 'CalledBy', 'CalledOnSuper'].map(
  (name) => `toHaveBeen${name}`,
);
export const SEED = Number(process.env.PROPERTY_SEED ?? 20_261_219);
const FIELDS = ['arrow', 'bound', 'wrapped'];

const method = fc.constantFrom(...METHODS);
const spying = fc.record({
  kind: fc.constantFrom('instance', 'instance', 'class', 'member', 'class member'),
  which: fc.nat(2),
  name: method,
  /** Before the objects are made, before they are used, or while they are. */
  moment: fc.constantFrom(0, 1, 1, 2),
});
export const scenario = fc.record({
  spyings: fc.array(spying, { minLength: 1, maxLength: 4 }),
  spiesOnAll: fc.boolean(),
  levels: fc.tuple(fc.nat(2), fc.nat(2)),
  messages: fc.array(fc.tuple(fc.nat(1), fc.oneof(method, method, fc.constantFrom(...FIELDS))), {
    minLength: 1,
    maxLength: 3,
  }),
  /** An object of a subclass is spied on too, so that calls pass gates which do not record them. */
  bystander: fc.option(fc.nat(2), { nil: undefined, freq: 2 }),
  startsDeep: fc.constantFrom(false, false, false, true),
  usesProxy: fc.constantFrom(false, false, false, true),
  /** Idle calls first, so that the real ones are not among the first few. */
  warmsUp: fc.constantFrom(false, false, false, true),
});

/** Runs the program. Returns its log, and each handle with the point of the log that it sees from. */
async function play(
  description,
  { spyings, spiesOnAll, levels, messages, bystander, startsDeep, usesProxy, warmsUp },
  compiler,
) {
  const built = build(description, compiler);
  const { classes, objects, listeners, log, send } = built;
  const handles = new Map();
  const wholes = new Map();
  const spyAt = (moment) => {
    const all = [0, 1].map((which) => ({ kind: 'instance', which, moment: 1 }));
    for (const { kind, which, name, ...rest } of spiesOnAll ? [...spyings, ...all] : spyings) {
      const isOnClass = kind.startsWith('class');
      if (Math.max(rest.moment, isOnClass ? 0 : 1) !== moment) continue;
      const Class = classes[which % classes.length];
      const holder = isOnClass ? Class.prototype : objects[which % 2];
      const isWhole = !kind.endsWith('member');
      if (isWhole) spy(isOnClass ? Class : holder);
      if (isWhole && !isOnClass && !wholes.has(holder)) wholes.set(holder, log.length);
      for (const key of isWhole ? METHODS : [name]) {
        const handle = spyOn(holder, key);
        const level = classes.findLastIndex(
          (each, index) =>
            (each.prototype === holder || holder instanceof each) &&
            [description.root, ...description.subclasses][index][key],
        );
        const isFor = (id) =>
          isOnClass
            ? ids[id].prototype === holder || ids[id].prototype instanceof Class
            : objects[id] === holder;
        if (!handles.has(handle))
          handles.set(handle, { key, level, isFor, since: log.length, isOnClass });
      }
    }
  };
  const ids = levels.map((level) => classes[level % classes.length]);
  if (bystander !== undefined)
    spy(Object.create(class extends classes[bystander % classes.length] {}.prototype));
  spyAt(0);
  for (const Class of ids) objects.push(new Class());
  spyAt(1);
  for (let round = 0; warmsUp && round < 21; round++)
    for (const object of objects) for (const name of METHODS) object[name]({ fuel: 0 });
  for (const [index, [which, name]] of messages.entries()) {
    // A Proxy cannot reach #private members.
    const receiver =
      usesProxy && !built.source.includes('this.#hidden(')
        ? new Proxy(objects[which], {})
        : objects[which];
    if (startsDeep) relayFromDeep(receiver, name, send());
    else receiver[name]?.(send());
    if (index === 0) spyAt(2);
  }
  await sleep();
  for (const listener of listeners.splice(0)) listener();
  await sleep();
  return { ...built, handles, wholes };
}

function outcomeOf(assertion) {
  try {
    assertion();
    return 'pass';
  } catch (error) {
    if (error.message.startsWith('partial-spy: ')) return `refused: ${error.message}`;
    if (!error.message.includes('Expected')) throw error;
    return 'fail';
  }
}

function claimsAbout({ objects, log, handles, wholes }) {
  const targets = [
    ...handles.keys(),
    ...objects.filter((object) => outcomeOf(() => calls(object)) === 'pass'),
  ];
  const records = new Map();
  for (const target of targets)
    for (const first of calls(target))
      for (let call = first; call; call = call.sender) records.set(call.args[0], call);
  /** The entries above one: all of them, or up to the nearest that a spy saw. */
  const above = (entry, isTransitive) => {
    const chain = [];
    for (let link = entry.sender; link; link = link.sender) {
      chain.push(link);
      if (records.has(link) && !isTransitive) break;
    }
    return chain;
  };
  const isHeard = (chain, end) => chain.slice(0, end).some((link) => link.isFromListener);

  const claims = [];
  const add = (received, matcher, args, isTrue) =>
    claims.push({ number: claims.length, received, matcher, args, isTrue });
  for (const [handle, { key, level, isFor, since }] of handles) {
    const own = calls(handle).map((call) => call.args[0]);
    // Undefined where unseen code only set off other unseen code, or a call led to a listener that the
    // test fired: that may count as its call, or not.
    const wasSent = (isSender, isTransitive) => {
      const chains = own.map((entry) => [entry, ...above(entry, isTransitive)]);
      const found = chains.flatMap((chain) =>
        chain.flatMap((link, index) =>
          index > 0 && isSender(link, chain[0])
            ? [(records.has(link) || records.has(chain[index - 1])) && !isHeard(chain, index - 1)]
            : [],
        ),
      );
      return found.includes(true) || (found.length > 0 ? undefined : false);
    };
    const entries = log.slice(since).filter((entry) => entry.name === key && isFor(entry.id));
    add(
      handle,
      SELF_CALLED,
      [],
      wasSent((link, entry) => link.id === entry.id),
    );
    add(
      handle,
      CALLED_ON_SUPER,
      [],
      entries.some((entry) => entry.viaSuper && entry.level <= level),
    );
    for (const transitive of [false, true]) {
      for (const [sender, other] of handles) {
        // On an object, a handle stands for its ordinary calls; its super calls have handles of their own.
        const isSender = (link) =>
          link.name === other.key &&
          link.level === other.level &&
          other.isFor(link.id) &&
          (!records.has(link) || calls(sender).includes(records.get(link)));
        add(handle, CALLED_BY, [sender, { transitive }], wasSent(isSender, transitive));
      }
      for (const object of wholes.keys())
        add(
          handle,
          CALLED_BY,
          [object, { transitive }],
          wasSent((link) => link.id === object.id, transitive),
        );
    }
    if (handles.get(handle).isOnClass) continue;
    const ordinary = entries.filter((entry) => !entry.viaSuper);
    add(handle, 'toHaveBeenInvokedTimes', [ordinary.length], true);
    add(handle, 'toHaveBeenInvokedOnce', [], ordinary.length === 1);
  }
  for (const [object, since] of wholes) {
    const first = Math.min(since, ...[...handles.values()].map((each) => each.since));
    if (first < since) continue;
    const received = log
      .slice(since)
      .filter((entry) => entry.id === object.id && !entry.viaSuper)
      // Only the transform lets a spy see it.
      .filter((entry) => entry.name !== '#hidden' || records.has(entry));
    add(
      object,
      'toHaveReceivedOnly',
      [object.a, object.b],
      received.every(({ name }) => name === 'a' || name === 'b'),
    );
    add(object, 'toBePartialSpyOf', [object], true);
    const [a, b] = ['a', 'b'].map((name) => received.filter((entry) => entry.name === name));
    add(
      [object.a, object.b],
      'toHaveBeenCalledInOrder',
      [],
      a.length > 0 && b.at(-1)?.index > a[0].index,
    );
  }
  const isAllSeen = log.every(
    (entry) => records.has(entry) || !log.some((other) => other.sender === entry),
  );
  // Most pairs of handles have nothing to do with each other, and a sample of those will do.
  const isDull = ({ matcher, isTrue, number }) =>
    isTrue === undefined || (matcher === CALLED_BY && !isTrue && number % 13 > 0);
  return { claims: claims.filter((claim) => !isDull(claim)), records, isAllSeen };
}

/** The code that had a part in a handle's calls, but is not on record as a sender. */
function unseenSendersOf(handle, records) {
  const unseen = [];
  for (const call of typeof handle === 'function' ? calls(handle) : []) {
    for (let entry = call.args[0]; entry.sender; entry = entry.sender)
      if (records.get(entry)?.sender?.args[0] !== entry.sender) unseen.push(entry.sender);
  }
  return unseen;
}

/** What the matchers say of each claim about one run of a program, beside the truth. */
export async function judge(description, how, compiler) {
  const played = await play(description, how, compiler);
  const { claims, records, isAllSeen } = claimsAbout(played);
  const isInTime = how.spyings.every(({ moment }) => moment < 2);
  const isPlain = isAllSeen && isInTime && !how.usesProxy && !played.source.includes('listen(');
  // Idle code that is not spied on causes a refusal only if it hands its object on, as lowered code does.
  const keepsThis =
    !/relay|world.key|bind|prototype/.test(played.source) &&
    !compiler.includes('lowered') &&
    !description.isAsync;
  const verdicts = claims.flatMap(({ number, received, matcher, args, isTrue }) =>
    [false, true].map((isNot) => {
      const isDirect = matcher === SELF_CALLED || args[1]?.transitive === false;
      const names = [received, ...args].map((each) => each.getMockName?.() ?? JSON.stringify(each));
      return {
        claim: `${number}. ${isNot ? 'not.' : ''}${matcher} of ${names}`,
        id: `${number}${isNot ? ' not' : ''}`,
        unseen: unseenSendersOf(received, records),
        isRight: isTrue !== isNot,
        mustDecide: isPlain && (how.spiesOnAll || (keepsThis && isDirect)),
        outcome: outcomeOf(() =>
          (isNot ? expect(received).not : expect(received))[matcher](...args),
        ),
      };
    }),
  );
  const report = (problem) =>
    `${problem}\n${trace().replace(/\(\{.*\}\)/g, '()')}\n${played.source}`;
  return { ...played, verdicts, records, report };
}

/**
 * Checks that no false claim passes, and that true ones do where all was seen.
 *
 * @param hasAllSites whether each call has a deep site; if not, more true claims may be refused
 */
export async function checkVerdicts(compiler, { hasAllSites }) {
  const seen = { pass: 0, fail: 0, refused: 0, mustDecide: 0 };
  const property = fc.asyncProperty(program, scenario, async (description, how) => {
    const { verdicts, records, report } = await judge(description, how, compiler);
    for (const [entry, call] of records)
      if (call.viaSuper && !entry.viaSuper)
        throw new Error(report(`A super call of ${call.name} was invented.`));
    for (const { claim, isRight, outcome, mustDecide } of verdicts) {
      const isAllowed = outcome === 'pass' ? isRight : !isRight || !(mustDecide && hasAllSites);
      if (!isAllowed) throw new Error(report(`${claim} is ${isRight}, but gave: ${outcome}`));
      seen[outcome.split(':')[0]]++;
      if (mustDecide) seen.mustDecide++;
    }
  });
  await fc.assert(
    property.afterEach(() => restore()),
    {
      includeErrorInReport: true,
      seed: SEED,
      numRuns: Number(process.env.PROPERTY_RUNS ?? 30),
      endOnFailure: !process.env.SHRINK,
    },
  );
  for (const count of Object.values(seen)) expect(count).toBeGreaterThan(0);
}
