// Real clients, as an application makes and exports them. Each has a transport that only counts.
import { S3 } from '@aws-sdk/client-s3';
import { Octokit } from '@octokit/rest';
import { PrismaClient } from '@prisma/client';
import { createClient } from '@supabase/supabase-js';
import { createTRPCClient, unstable_localLink as localLink } from '@trpc/client';
import { initTRPC } from '@trpc/server';
import axios from 'axios';
import { Mongoose } from 'mongoose';
import { createStripe, fetch, note } from './requests';

const HOST = 'https://example.invalid';

export const stripe = createStripe();

export const octokit = new Octokit({ baseUrl: HOST, request: { fetch } });

export const supabase = createClient(HOST, 'key', {
  global: { fetch },
  auth: { autoRefreshToken: false, persistSession: false },
  realtime: { transport: class {} as never },
});

const about = { provider: 'sqlite', adapterName: 'counter' };
const connection = {
  ...about,
  executeRaw: async () => (note(), 0),
  queryRaw: async () => (note(), { columnNames: [], columnTypes: [], rows: [] }),
  dispose: async () => {},
};
export const prisma = new PrismaClient({
  adapter: { ...about, connect: async () => connection } as never,
});

export const s3 = new S3({
  region: 'eu-west-1',
  endpoint: HOST,
  credentials: { accessKeyId: 'id', secretAccessKey: 'secret' },
  requestHandler: {
    handle: async () => (note(), { response: { statusCode: 204, headers: {}, body: undefined } }),
  } as never,
});

export const http = axios.create({
  baseURL: HOST,
  adapter: async (config) => (
    note(),
    { status: 200, statusText: '', headers: {}, data: '', config }
  ),
});

const mongoose = new Mongoose({ autoCreate: false, autoIndex: false, bufferCommands: false });
export const User = mongoose.model('User', new mongoose.Schema({ name: String }));
Object.assign(User.collection, {
  countDocuments: async () => (note(), 0),
  insertOne: async () => (note(), { acknowledged: true }),
});

const { router, procedure } = initTRPC.create();
const routes = router({ users: { count: procedure.query(() => (note(), 0)) } });
export const trpc = createTRPCClient<typeof routes>({
  links: [localLink({ router: routes, createContext: async () => ({}) })],
});
