import { intrinsics } from '../language/intrinsics';
import { isInPackage } from '../language/paths';

const { Error: StackError } = intrinsics;

const FRAME = /^\s+at /;

/** Makes an error whose first frame is the user's line, which is where the runners point. */
export function errorAtUser<T extends Error>(create: () => T): T {
  const limit = StackError.stackTraceLimit;
  // Our own frames and the runner's would use up the default limit of ten.
  StackError.stackTraceLimit = 100;
  const error = create();
  StackError.stackTraceLimit = limit;
  const { stack = '', message } = error;
  const start = stack.indexOf(message) + message.length;
  const frames = stack
    .slice(start)
    .split('\n')
    .filter((line) => FRAME.test(line));
  // The first frame is always ours, so its path shows the folder that our files are in.
  const ourFolder = /^\s+at (?:.*? \()?(.*[\\/])/.exec(frames[0] ?? '')?.[1];
  const isOurs = (frame: string): boolean => ourFolder !== undefined && frame.includes(ourFolder);
  const isUsers = (frame: string): boolean =>
    !isOurs(frame) && /:\d+\)?$/.test(frame) && !/[( ]node:/.test(frame) && !isInPackage(frame);
  const first = frames.findIndex(isUsers);
  if (first > 0)
    error.stack = [
      stack.slice(0, start),
      ...frames.slice(first).filter((frame) => !isOurs(frame)),
    ].join('\n');
  return error;
}
