#!lua flags=no-writes
-- The size of a job's request or result, and its bytes from `first` to `last`.
local key = args.part == 'request' and request_key(args.id) or result_key(args.id)
local size = redis.call('STRLEN', key)
return size > 0 and {size, redis.call('GETRANGE', key, args.first, args.last)}
