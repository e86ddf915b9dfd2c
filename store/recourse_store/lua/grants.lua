#!lua flags=allow-oom
-- The tokens of a series. Each has a key of its own, by which its bearer is checked, and is listed in a set.
local actions = {}

local function grant_key(id) return 'recourse:grant:' .. id end
local function series_key() return 'recourse:grants:' .. args.owner .. ':' .. redis.sha1hex(args.name) end

function actions.find() return redis.call('GET', grant_key(args.id)) end

function actions.list()
  local grants = {}
  for _, id in ipairs(redis.call('SMEMBERS', series_key())) do
    local grant = redis.call('GET', grant_key(id))
    if grant then grants[#grants + 1] = grant else redis.call('SREM', series_key(), id) end
  end
  return grants
end

function actions.add()
  if redis.call('EXISTS', grant_key(args.id)) == 1 then return 1 end  -- repeated because its reply was lost
  if #actions.list() >= args.most then return 0 end
  redis.call('SET', grant_key(args.id), args.grant)
  if args.seconds then redis.call('EXPIRE', grant_key(args.id), args.seconds) end
  redis.call('SADD', series_key(), args.id)
  return 1
end

function actions.revoke()
  local count = 0
  for _, id in ipairs(args.id and {args.id} or redis.call('SMEMBERS', series_key())) do
    if redis.call('SREM', series_key(), id) == 1 then count = count + redis.call('DEL', grant_key(id)) end
  end
  return count
end

return actions[args.action]()
