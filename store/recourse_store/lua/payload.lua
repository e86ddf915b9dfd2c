#!lua flags=no-writes
-- A job's request or result.
return redis.call('GET', args.part == 'request' and request_key(args.id) or result_key(args.id))
