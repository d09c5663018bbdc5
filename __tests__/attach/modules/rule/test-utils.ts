export * from 'partial-spy';
