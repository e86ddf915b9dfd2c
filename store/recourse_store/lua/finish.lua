#!lua flags=allow-oom
-- End the job with the attempt's result or error.
local job = held_job()
if not job then return 0 end
if args.summary then
  redis.call('SET', result_key(job.id), blob)
  update(job, {summary = args.summary})
end
conclude(job, args.status, args.error)
return 1
