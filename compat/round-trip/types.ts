// Compiled, never run: everyday stubs against the types of real packages.
import { PrismaClient } from '@prisma/client';
import type { SupabaseClient } from '@supabase/supabase-js';
import { useQuery } from '@tanstack/react-query';
import { eq } from 'drizzle-orm';
import type { NodePgDatabase } from 'drizzle-orm/node-postgres';
import { integer, pgTable } from 'drizzle-orm/pg-core';
import { readFile } from 'node:fs';
import { calls, mock, partial, stub, when } from 'partial-spy';
import { Pool } from 'pg';
import Stripe from 'stripe';

when(stub(useQuery)).thenReturn(partial({ data: { name: 'Ann' }, isPending: false }));
when(stub(useQuery)).thenReturn(mock({ fields: { isError: true } }));
// @ts-expect-error -- a wrong part
when(stub(useQuery)).thenReturn(partial({ isPending: 'no' }));

const stripe = stub(new Stripe('key'), { deep: true });
when(stripe.checkout.sessions.create).thenResolve(
  partial({ id: 'cs', customer_details: { name: 'Ann' } }),
);
when(stripe.customers.list).thenResolve(partial({ data: [{ id: 'cus' }] }));
when(stripe.customers.retrieve).thenResolve(mock({ fields: { id: 'cus' } }));
stripe.customers.create.mockResolvedValue(partial({ id: 'cus' }));
// @ts-expect-error -- a wrong part
when(stripe.checkout.sessions.create).thenResolve(partial({ id: 1 }));

const pool = stub(new Pool());
when(pool.query).thenResolve(partial({ rows: [{ id: 1 }] }));
when(pool.connect).thenResolve(mock({ fields: {} }));

const prisma = mock<PrismaClient>({ deep: true });
when(prisma.$transaction).thenCallBack(prisma);
when(prisma.user.findFirst).thenResolve(partial({ name: 'Ann' }));
when(stub(readFile)).thenCallBack(null, 'text').thenCallBack(new Error('gone'));

const users = pgTable('users', { id: integer() });
const drizzle = mock<NodePgDatabase>();
const select = mock<ReturnType<typeof drizzle.select>>({ chain: true, methods: ['then'] });
when(drizzle.select).thenReturn(select);
when(drizzle.transaction).thenCallBack(partial({ select: drizzle.select }));
when(select.then).thenResolve([{ id: 1 }]);
expect(select.where).toHaveBeenInvokedOnceWith(eq(users.id, 1));
expect(select.limit).toHaveBeenInvokedOnce();

const supabase = mock<SupabaseClient>();
const table = mock<ReturnType<typeof supabase.from>>({ chain: true, methods: ['then'] });
when(supabase.from).thenReturn(table);
when(table.then).thenResolve({ data: [], error: null });
expect(table.eq).toHaveBeenInvokedOnceWith('id', 1);
expect(table.single).toHaveBeenInvokedOnce();

const Observer = stub<typeof ResizeObserver>();
calls(Observer)[0].args[0](partial([{ contentRect: { width: 1 } }]), partial({}));
