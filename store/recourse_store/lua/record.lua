#!lua flags=no-writes
-- One job's record.
local job = load(args.id)
return job and cjson.encode(job)
