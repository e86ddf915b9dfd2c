#!lua flags=no-writes
-- Whether the attempt should go on.
local job = held_job()
if not job then return 'stale' end
return job.cancel_requested and 'cancelling' or 'current'
