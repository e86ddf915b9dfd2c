"""The forms and options of RECOURSE_REDIS_URL."""

import pytest

from recourse_store.url import RedisUrl


@pytest.mark.parametrize(
    ("url", "named"),
    [
        ("http://:s3cret@localhost", "redis://HOST"),
        ("redis://user:s3cret", "redis://HOST"),
        ("redis://:s3cret#x@localhost", "percent-encode"),
        ("redis://:s3cret@localhost/jobs", "PORT/DB"),
        ("redis://:s3cret@localhost:1,localhost:2/0", "redis+sentinel"),
        ("redis+sentinel://:s3cret@localhost:26379", "/NAME/"),
        ("redis+sentinel://:s3cret@localhost:1,/jobs", "/NAME/"),
        ("unix://", "unix:///PATH"),
        ("redis://localhost?pasword=s3cret", "the option pasword"),
        ("redis://localhost?s3cret=1", "one of the options"),
        ("redis://localhost?decode_responses=true", "the option decode_responses"),
        ("redis://localhost?ssl_cert_reqs=none", "does not apply to redis://"),
        ("redis://localhost?socket_timeout=s3cret", "socket_timeout"),
        ("redis://localhost?socket_timeout=0", "positive"),
        ("redis://localhost?socket_timeout=nan", "positive"),
        ("redis://localhost?max_connections=1", "4 or more"),
        ("rediss://localhost?ssl_cert_reqs=s3cret", "none, optional or required"),
        ("rediss://localhost?ssl_ca_certs=/s3cret", "does not exist"),
    ],
)
def test_a_fault_is_named_and_no_value_is_quoted(url, named):
    with pytest.raises(ValueError) as refusal:
        RedisUrl.parse(url)
    assert named in str(refusal.value)
    assert "s3cret" not in str(refusal.value)


def test_a_sentinel_url_keeps_the_two_logins_apart():
    url = RedisUrl.parse("rediss+sentinel://me:p%40ss@one,[::1]:7/my%20jobs/3?sentinel_password=other")
    assert url.primary_name == "my jobs"
    assert [url.options[name] for name in ("username", "password", "db")] == ["me", "p@ss", 3]
    login = {"username": None, "password": "other", "ssl": True}
    assert url.sentinels == [login | {"host": "one", "port": 26379}, login | {"host": "::1", "port": 7}]


def test_both_clients_work_with_the_options_that_are_taken(server, bench_on):
    options = (
        "db=2&client_name=planner&protocol=3&max_connections=8&socket_timeout=30&socket_connect_timeout=9&"
        "socket_keepalive=true&socket_read_size=4096&health_check_interval=1&retry_on_timeout=true"
    )
    bench = bench_on(f"{server.url}?{options}")
    assert bench.submit() == bench.claim("mine").record.id
    assert list(server.client.info("keyspace")) == ["db2"]
