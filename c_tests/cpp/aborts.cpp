// A failure that nobody looks at stops the program with its message, and one that was looked at does not.
#include <csignal>

#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "support.hpp"

using rsfft::ShardCoder;
using rsfft::Status;

// Runs `body` in a child process, and tells whether that aborted after printing `words`.
static bool aborts_with(const std::string &words, void (*body)()) {
    int ends[2];
    CHECK_EQUAL(pipe(ends), 0);
    const pid_t child = fork();
    CHECK(child >= 0);
    if (child == 0) {
        const rlimit no_core{};
        setrlimit(RLIMIT_CORE, &no_core);
        dup2(ends[1], STDERR_FILENO);
        body();
        _exit(EXIT_SUCCESS);
    }
    close(ends[1]);
    std::string printed;
    for (char letter; read(ends[0], &letter, 1) == 1;) printed += letter;
    close(ends[0]);
    int outcome;
    CHECK_EQUAL(waitpid(child, &outcome, 0), child);
    return WIFSIGNALED(outcome) && WTERMSIG(outcome) == SIGABRT && printed.find(words) != std::string::npos;
}

static Status failure() { return Status(RSFFT_ERR_COUNTS); }
static Status passed_on() { return ShardCoder::make(0, 0); }

static void failures_cannot_be_ignored() {
    const std::string cause = rsfft_status_message(RSFFT_ERR_COUNTS);
    const std::string ignored = "a failure was ignored: " + cause;
    CHECK(aborts_with(ignored, [] { (void)failure(); }));
    CHECK(aborts_with(ignored, [] { (void)passed_on(); }));
    CHECK(aborts_with(ignored, [] { auto unused = ShardCoder::make(0, 0); }));
    CHECK(aborts_with(ignored, [] {
        Status status = failure();
        status = Status();
    }));
    CHECK(aborts_with(ignored, [] {
        Status status;
        status = failure();
    }));
    CHECK(aborts_with("ignored: a buffer is empty", [] { (void)ShardCoder::make(1, 1).value().check(Stripe(2)); }));

    const std::string failed = "a call failed: " + cause;
    CHECK(aborts_with(failed, [] { failure().or_abort(); }));
    CHECK(aborts_with(failed, [] { ShardCoder::make(0, 0).value(); }));
    CHECK(aborts_with(failed, [] {
        const auto result = ShardCoder::make(0, 0);
        if (!result) result.value();
    }));
}

// These run in this process, so an abort would fail the test.
static void one_look_is_enough() {
    CHECK(!failure().ok());
    CHECK(!failure());
    CHECK_EQUAL(passed_on().code(), RSFFT_ERR_COUNTS);
    CHECK(failure().message() == rsfft_status_message(RSFFT_ERR_COUNTS));
    (void)Status();
    Status(RSFFT_OK).or_abort();
    auto result = ShardCoder::make(1, 1);
    CHECK(result.value().raw());

    Status first = failure();
    Status second = std::move(first);
    Status third;
    third = std::move(second);
    CHECK(!third);
    const Status fourth = std::move(third);
}

static void spans_keep_their_bounds() {
    const rsfft::Span all(qr);
    CHECK(all[25] == qr[25] && all.subspan(26).empty() && all.subspan(20, 6).data() == &qr[20]);
    CHECK(rsfft::Span<char>().empty());
    CHECK(aborts_with("Span", [] { rsfft::Span{qr}[26]; }));
    CHECK(aborts_with("Span", [] { rsfft::Span{qr}.subspan(27); }));
    CHECK(aborts_with("Span", [] { rsfft::Span{qr}.subspan(20, 7); }));
    CHECK(aborts_with("Span", [] { rsfft::Span{qr}.subspan(2, SIZE_MAX); }));
}

int main() {
    CHECK(!aborts_with("", [] {}));
    failures_cannot_be_ignored();
    one_look_is_enough();
    spans_keep_their_bounds();
    return EXIT_SUCCESS;
}
