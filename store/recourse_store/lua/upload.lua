#!lua
-- Add a piece to an upload. One that is sent twice is stored once; a gap shows in the final size.
if redis.call('STRLEN', args.key) == args.offset then redis.call('APPEND', args.key, string.sub(blob, 2)) end
redis.call('PEXPIRE', args.key, 60000)
