#pragma once

#include <chrono>
#include <condition_variable>
#include <cstddef>
#include <deque>
#include <exception>
#include <functional>
#include <mutex>
#include <thread>
#include <utility>
#include <vector>

namespace sparc {

// Runs jobs on several threads and hands them back in the order they came.
// One thread, the owner, calls every method.
template <class Job>
class OrderedPool {
public:
    // Each worker stays on a thread of its own, so it may keep state, such as a Decoder.
    using Worker = std::function<void(Job&)>;

    // `on_ready` is called from a worker's thread when the oldest job has finished.
    OrderedPool(std::vector<Worker> workers, size_t capacity, std::function<void()> on_ready)
        : capacity_(capacity), on_ready_(std::move(on_ready)) {
        try {
            for (auto& worker : workers) {
                threads_.emplace_back([this, work = std::move(worker)] { serve(work); });
            }
        } catch (...) {
            close();
            throw;
        }
    }

    // The same, with so many workers from `make_worker`.
    OrderedPool(size_t threads, const std::function<Worker()>& make_worker, size_t capacity,
                std::function<void()> on_ready)
        : OrderedPool(make_workers(threads, make_worker), capacity, std::move(on_ready)) {}

    ~OrderedPool() { close(); }

    // Jobs pushed and not yet popped. Only the owner changes that count, so it takes no lock.
    size_t size() const { return slots_.size(); }
    size_t capacity() const { return capacity_; }
    bool empty() const { return slots_.empty(); }
    bool full() const { return slots_.size() >= capacity_; }

    // True if pop() would not wait.
    bool ready() const {
        std::lock_guard lock(mutex_);
        return !slots_.empty() && slots_.front().finished;
    }

    // The same, after waiting so long for it.
    bool ready_within(std::chrono::milliseconds time) {
        std::unique_lock lock(mutex_);
        return awaited_finished_.wait_for(lock, time, [this] { return slots_.front().finished; });
    }

    // True if a job waits for a thread.
    bool has_unstarted() const {
        std::lock_guard lock(mutex_);
        return started_ < slots_.size();
    }

    // Runs the oldest such job on the owner's thread, which saves two hand-overs. False if there is
    // none. A pool whose owner helps needs no workers at all.
    bool help(const Worker& work) {
        std::unique_lock lock(mutex_);
        if (started_ == slots_.size()) return false;
        run_next(work, lock);
        return true;
    }

    // Never waits: an owner that wants its memory bounded asks full() first.
    void push(Job job) {
        {
            std::lock_guard lock(mutex_);
            slots_.push_back({std::move(job), false, nullptr});
        }
        job_waiting_.notify_one();
    }

    // Waits for the oldest job, which must exist. Throws what its worker threw.
    Job pop() {
        std::unique_lock lock(mutex_);
        awaited_finished_.wait(lock, [this] { return slots_.front().finished; });
        Slot slot = std::move(slots_.front());
        slots_.pop_front();
        --started_;
        if (slot.error) std::rethrow_exception(slot.error);
        return std::move(slot.job);
    }

    // Waits for the job that is `index` places behind the oldest, and is woken by no other.
    void wait_for(size_t index) {
        std::unique_lock lock(mutex_);
        awaited_ = index;
        awaited_finished_.wait(lock, [this] { return slots_[awaited_].finished; });
        awaited_ = 0;
    }

    // Forgets every job, waiting only for those already under way.
    void clear() {
        std::unique_lock lock(mutex_);
        while (slots_.size() > started_) slots_.pop_back();
        for (; started_ > 0; --started_) {
            awaited_finished_.wait(lock, [this] { return slots_.front().finished; });
            slots_.pop_front();
        }
    }

private:
    struct Slot {
        Job job;
        bool finished;
        std::exception_ptr error;
    };

    static std::vector<Worker> make_workers(size_t count, const std::function<Worker()>& make) {
        std::vector<Worker> workers;
        while (workers.size() < count) workers.push_back(make());
        return workers;
    }

    const Slot& run_next(const Worker& work, std::unique_lock<std::mutex>& lock) {
        Slot& slot = slots_[started_++];  // a deque keeps it in place while others come and go
        lock.unlock();
        try {
            work(slot.job);
        } catch (...) {
            slot.error = std::current_exception();
        }
        lock.lock();
        slot.finished = true;
        return slot;
    }

    void serve(const Worker& work) {
        std::unique_lock lock(mutex_);
        while (true) {
            job_waiting_.wait(lock, [this] { return closing_ || started_ < slots_.size(); });
            if (closing_) return;
            const Slot& slot = run_next(work, lock);
            if (&slot != &slots_[awaited_]) continue;
            lock.unlock();
            awaited_finished_.notify_one();
            on_ready_();
            lock.lock();
        }
    }

    void close() {
        {
            std::lock_guard lock(mutex_);
            closing_ = true;
        }
        job_waiting_.notify_all();
        for (auto& thread : threads_) thread.join();
    }

    const size_t capacity_;
    const std::function<void()> on_ready_;
    mutable std::mutex mutex_;
    std::condition_variable job_waiting_;
    std::condition_variable awaited_finished_;
    std::deque<Slot> slots_;
    size_t started_ = 0;  // the first slots, which a worker has taken
    size_t awaited_ = 0;  // the slot whose end is told
    bool closing_ = false;
    std::vector<std::thread> threads_;
};

}  // namespace sparc
