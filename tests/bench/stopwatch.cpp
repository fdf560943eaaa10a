// Times one operation on several subjects in turn, and prints each subject's median and 99th percentile in µs.
//   stopwatch read|write ROUNDS REST PATH...         open, one read or write, close
//   stopwatch run ROUNDS REST 'PROGRAM WORD...'...   a whole process; a word A|B alternates between rounds
// REST is the pause in µs before each operation.
#include "backlightfs/base/file.hpp"
#include "backlightfs/base/strings.hpp"

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <random>
#include <thread>

namespace {

using namespace blfs;
using Clock = std::chrono::steady_clock;

bool readOnce(const std::string& path, std::int64_t /*round*/) {
    const Fd file{open(path.c_str(), O_RDONLY)};
    std::array<char, 64> text{};
    return read(file.get(), text.data(), text.size()) > 0;
}

// Far enough apart that every write changes the hardware, on any panel with 100 levels.
bool writeOnce(const std::string& path, std::int64_t round) {
    const Fd file{open(path.c_str(), O_WRONLY | O_CREAT | O_TRUNC, 0644)};
    return write(file.get(), round % 2 == 0 ? "30\n" : "90\n", 3) == 3;
}

bool runOnce(const std::string& command, std::int64_t round) {
    std::vector<std::string> words;
    for (const std::string_view word : split(command, ' ')) {
        const auto choices = split(word, '|');
        words.emplace_back(choices[round % std::ssize(choices)]);
    }
    std::vector<char*> arguments(words.size() + 1);
    std::ranges::transform(words, arguments.begin(), [](std::string& word) { return word.data(); });
    pid_t child = 0;
    int status = -1;
    return posix_spawn(&child, arguments[0], nullptr, nullptr, arguments.data(), environ) == 0 &&
           waitpid(child, &status, 0) == child && status == 0;
}

struct Subject {
    std::string what;
    std::vector<double> micros;
};

} // namespace

int main(int count, char** words) { // NOLINT(bugprone-exception-escape): ending on one is right for this tool.
    const std::vector<std::string> given{words + 1, words + count};
    const auto rounds = given.size() > 3 ? parseInteger(given[1]) : std::nullopt;
    const auto rest = given.size() > 3 ? parseInteger(given[2]) : std::nullopt;
    if (!rounds || *rounds < 1 || !rest) {
        fmt::print(stderr, "usage: stopwatch read|write|run ROUNDS REST SUBJECT...\n");
        return 2;
    }
    const auto operation = given[0] == "read" ? readOnce : given[0] == "write" ? writeOnce : runOnce;
    std::vector<Subject> subjects(given.size() - 3);
    std::vector<Subject*> order;
    for (std::size_t index = 0; index < subjects.size(); ++index) {
        subjects[index].what = given[index + 3];
        order.push_back(&subjects[index]);
    }
    // Shuffled, because each subject pays for what the one before it left to do.
    std::mt19937 chance{1};
    for (std::int64_t round = 0; round < *rounds; ++round) {
        std::ranges::shuffle(order, chance);
        for (Subject* subject : order) {
            std::this_thread::sleep_for(std::chrono::microseconds{*rest});
            const auto start = Clock::now();
            if (!operation(subject->what, round)) {
                fmt::print(stderr, "stopwatch: {} failed on {}\n", given[0], subject->what);
                return 1;
            }
            subject->micros.push_back(std::chrono::duration<double, std::micro>(Clock::now() - start).count());
        }
    }
    for (Subject& subject : subjects) {
        std::ranges::sort(subject.micros);
        fmt::print("{:.1f} {:.1f}\n", subject.micros[*rounds / 2], subject.micros[*rounds * 99 / 100]);
    }
    return 0;
}
