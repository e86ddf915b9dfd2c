#!lua flags=no-writes,allow-stale
-- The rules that the user lacks for these commands.
return lacking(cjson.decode(ARGV[1]))
