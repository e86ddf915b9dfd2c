#!lua flags=no-writes
-- One owner's records, newest first, and the serial number at which the next page starts.
local below = args.before and ('(' .. args.before) or '+inf'
local found = redis.call('ZRANGE', index_key(args.owner, args.status), below, '-inf',
  'BYSCORE', 'REV', 'LIMIT', 0, args.limit + 1, 'WITHSCORES')
local records = {}
for i = 1, math.min(#found, 2 * args.limit), 2 do
  local job = load(found[i])
  if job then records[#records + 1] = cjson.encode(job) end
end
return {records, #found > 2 * args.limit and found[2 * args.limit]}
