#pragma once

#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <future>
#include <string>

namespace sparc {

// Ends the process with a message, unless it is cancelled in time. No Python thread could: a
// driver holds the GIL while it opens.
class Deadline {
public:
    Deadline(double seconds, std::string message, int status)
        : watch_(std::async(std::launch::async, [=, cancelled = cancelled_.get_future()] {
              const std::chrono::duration<double> patience(seconds);
              if (cancelled.wait_for(patience) == std::future_status::ready) return;
              std::fprintf(stderr, "%s\n", message.c_str());
              std::_Exit(status);
          })) {}

    ~Deadline() { cancel(); }

    void cancel() { cancelled_ = {}; }  // a broken promise wakes the watch as well

private:
    std::promise<void> cancelled_;
    std::future<void> watch_;
};

}  // namespace sparc
