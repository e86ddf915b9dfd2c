-- Put before every script. Redis checks a right only when a script reaches the command, and undoes nothing.
-- So a script that writes first makes sure of every right that it could need.
local function lacking(commands)
  local rules = {}
  -- EVALSHA is allowed, or this would not run. With it, a key is judged apart from any other command.
  for _, prefix in ipairs(KEY_PREFIXES) do
    if not redis.acl_check_cmd('evalsha', '0', '1', prefix .. '*') then rules[#rules + 1] = '~' .. prefix .. '*' end
  end
  if #rules > 0 then return rules end
  for _, command in ipairs(commands) do
    if not redis.acl_check_cmd(unpack(command)) then
      rules[#rules + 1] = '+' .. command[1] .. (command[2] == CHANGES and ' &recourse:*' or '')
    end
  end
  return rules
end

if RIGHTS then
  local rules = lacking(RIGHTS)
  if #rules > 0 then return redis.error_reply('NOPERM The user lacks ' .. table.concat(rules, ' ')) end
end

-- A large argument was uploaded in pieces, and is given here as "@key size".
local argv = {}
for i, value in ipairs(ARGV) do
  local key, size = string.match(value, '^@(recourse:upload:%x+) (%d+)$')
  argv[i] = key and redis.call('GET', key) or value
  if key and (argv[i] == value or #argv[i] ~= tonumber(size)) then
    return redis.error_reply('ERR An upload was lost')
  end
end
