import 'reflect-metadata';
import { ConsoleLogger, Controller, Get, NotFoundException } from '@nestjs/common';
import { PassThrough, Readable, Transform } from 'node:stream';
import { calls, restore, spy } from 'partial-spy';
import {
  BehaviorSubject,
  Observable,
  ReplaySubject,
  Subject,
  Subscriber,
  Subscription,
  map,
} from 'rxjs';
import { Document, Pair, Scalar, YAMLMap, YAMLSeq, parseDocument } from 'yaml';
import { rememberShape } from '../support/shape';

class Items {
  list() {
    throw new NotFoundException('no items');
  }
}
Get('all')(Items.prototype, 'list', Object.getOwnPropertyDescriptor(Items.prototype, 'list'));
Controller('items')(Items);

const packages = {
  rxjs: {
    classes: [BehaviorSubject, ReplaySubject, Subject, Observable, Subscriber, Subscription],
    someCall: { name: 'Subject#next', viaSuper: true },
    run() {
      const [source, replay, seen] = [new BehaviorSubject(1), new ReplaySubject(2), []];
      const subscription = source.pipe(map((n) => n * 10)).subscribe(replay);
      [2, 3].forEach((n) => source.next(n));
      subscription.unsubscribe();
      replay.subscribe((n) => seen.push(n));
      return seen;
    },
  },
  yaml: {
    classes: [Document, YAMLMap, YAMLSeq, Pair, Scalar],
    someCall: { name: 'Collection#setIn' },
    run() {
      const document = parseDocument('a: [1, 2] # note\nb: { c: &x 3, d: *x }');
      document.setIn(['a', 1], 'two');
      return [String(document.clone()), document.toJS()];
    },
  },
  NestJS: {
    classes: [Items, NotFoundException, ConsoleLogger],
    someCall: { name: 'HttpException#initMessage' },
    run() {
      const route = ['path', 'method'].map((key) => Reflect.getMetadata(key, new Items().list));
      try {
        new Items().list();
      } catch (error) {
        return [
          route,
          Reflect.getMetadata('path', Items),
          error.getResponse(),
          error.name,
          new ConsoleLogger().isLevelEnabled('log'),
        ];
      }
    },
  },
  'node:stream': {
    classes: [PassThrough, Transform, Readable],
    someCall: { name: 'PassThrough#_transform' },
    run: () =>
      Readable.from(['a', 'b'])
        .pipe(new PassThrough({ objectMode: true }))
        .toArray(),
  },
};

test.each(Object.keys(packages))(
  '%s gives the same results under whole-class spies',
  async (name) => {
    const { classes, someCall, run } = packages[name];
    const expected = await run();
    const isAsBefore = rememberShape(...classes, ...classes.map((Class) => Class.prototype));
    classes.forEach((Class) => spy(Class));
    expect(await run()).toEqual(expected);
    const recorded = classes
      .flatMap((Class) => calls(Class))
      .map(({ name, viaSuper }) => ({ name, viaSuper }));
    restore();
    expect(recorded).toContainEqual(expect.objectContaining(someCall));
    expect(isAsBefore()).toBe(true);
  },
);
