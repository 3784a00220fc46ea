// rsfft for C++17: Reed-Solomon codes that repair lost and silently corrupted data.
// SPDX-License-Identifier: MIT OR Apache-2.0
//
//     auto coder = rsfft::ShardCoder::make(10, 4).value();
//     std::vector<std::string> shards(14, std::string(4096, 'x'));  // Ten of data, then four for parity.
//     coder.encode(shards).or_abort();
//     shards[7][99] = '?';
//     for (uint32_t index : coder.repair(shards).value()) std::printf("Shard %u was corrupt\n", index);
//
// ShardCoder, WordCoder and FrameCoder serve the shards, words and frames of rsfft.h, which states what each call
// guarantees. These rules hold for all three:
// - Only make, share and plan allocate. Nothing throws.
// - A coder serves one thread at a time. Give each other thread a share() of it.
// - A buffer is anything with std::data and std::size, such as a vector, an array, a string or a span. It holds bytes:
//   uint8_t, char or std::byte. Words and frames may hold uint16_t instead.
// - A list of indices is a braced list or any container of integers.
// - A buffer that is empty, has the wrong size, or is written and overlaps another gives RSFFT_ERR_LENGTH. A coder or a
//   plan that was moved from gives RSFFT_ERR_NULL. Either way nothing is written.
//
// Names in rsfft::detail are no part of the API.

#ifndef RSFFT_HPP
#define RSFFT_HPP

#if __cplusplus < 201703L && !(defined(_MSVC_LANG) && _MSVC_LANG >= 201703L)
#error "rsfft.hpp needs C++17; rsfft.h serves older versions"
#endif

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <initializer_list>
#include <iterator>
#include <memory>
#include <new>
#include <optional>
#include <string_view>
#include <type_traits>
#include <utility>
#if (__cplusplus > 201703L || (defined(_MSVC_LANG) && _MSVC_LANG > 201703L)) && __has_include(<span>)
#include <span>
#endif

#include "rsfft.h"

namespace rsfft {

template <typename T>
class Span;

namespace detail {

[[noreturn]] inline void stop(const char *what, const char *why) noexcept {
    std::fprintf(stderr, "rsfft: %s: %s\n", what, why);
    std::abort();
}

// A failure on its way to the caller. Testing a Status instead would count as looking at it.
struct Fault {
    rsfft_status code = RSFFT_OK;
    const char *message = nullptr;

    explicit operator bool() const noexcept { return code != RSFFT_OK; }
};

inline constexpr Fault moved_from{RSFFT_ERR_NULL, "the coder or the plan was moved from; use the one it was moved to"};
inline constexpr Fault no_memory{RSFFT_ERR_NO_MEMORY, "there is not enough memory for the coder or the plan"};
inline constexpr Fault foreign_plan{RSFFT_ERR_OPTION, "a plan serves only the coder that made it, and its shares"};
inline constexpr Fault empty_buffer{RSFFT_ERR_LENGTH, "a buffer is empty; resize each one, even a missing shard"};
inline constexpr Fault overlapping{RSFFT_ERR_LENGTH, "a buffer that the call writes overlaps another"};
inline constexpr Fault shard_count{RSFFT_ERR_LENGTH, "pass data_count shards of data and parity_count of parity"};
inline constexpr Fault unequal_shards{RSFFT_ERR_LENGTH, "the shards differ in length; resize them all alike"};
inline constexpr Fault columns_outside{RSFFT_ERR_LENGTH, "the range of columns is empty or ends beyond the shards"};
inline constexpr Fault split_symbol{RSFFT_ERR_LENGTH, "the columns split a 16-bit symbol; cut at multiples of 64"};
inline constexpr Fault error_count{RSFFT_ERR_LENGTH, "errors needs one entry for each column of symbols"};
inline constexpr Fault parity_length{RSFFT_ERR_LENGTH, "parity needs exactly parity_count symbols"};
inline constexpr Fault hint_count{RSFFT_ERR_LENGTH, "hints needs one entry for each symbol of data and parity"};
inline constexpr Fault bad_layout{RSFFT_ERR_LENGTH, "the layout is empty, its frames overlap, or data_len exceeds k"};
inline constexpr Fault frames_outside{RSFFT_ERR_LENGTH, "the frames end beyond their buffer"};
inline constexpr Fault flag_count{RSFFT_ERR_LENGTH, "erased needs one byte for each element of the frames' buffer"};
inline constexpr Fault word_count{RSFFT_ERR_LENGTH, "changed_counts needs count * depth entries"};

template <typename T>
using Plain = std::remove_cv_t<std::remove_reference_t<T>>;

template <typename Buffer>
using ElementOf = std::remove_pointer_t<decltype(std::data(std::declval<Buffer &>()))>;

// A view's elements outlive it.
template <typename T>
inline constexpr bool is_view = false;
template <typename T>
inline constexpr bool is_view<Span<T>> = true;
template <typename Char, typename Traits>
inline constexpr bool is_view<std::basic_string_view<Char, Traits>> = true;
#ifdef __cpp_lib_span
template <typename T, size_t Extent>
inline constexpr bool is_view<std::span<T, Extent>> = true;
#endif

template <typename Argument>
inline constexpr bool is_borrowed = std::is_lvalue_reference_v<Argument> || is_view<Plain<Argument>>;

}  // namespace detail

/// The outcome of a call. A failure that is destroyed or overwritten before ok(), code() or message() was called on it
/// prints its message and aborts the program.
class [[nodiscard]] Status {
public:
    Status() noexcept = default;
    /// Takes the outcome of a call in rsfft.h.
    explicit Status(rsfft_status outcome) noexcept : Status(detail::Fault{outcome}) {}
    Status(detail::Fault fault) noexcept : fault_(fault), unseen_(fault.code != RSFFT_OK) {}

    Status(Status &&other) noexcept : fault_(other.fault_), unseen_(std::exchange(other.unseen_, false)) {}
    Status &operator=(Status &&other) noexcept {
        const bool unseen = std::exchange(other.unseen_, false);
        stop_if_unseen();
        fault_ = other.fault_;
        unseen_ = unseen;
        return *this;
    }
    ~Status() { stop_if_unseen(); }

    /// RSFFT_OK, or one of the RSFFT_ERR_ values.
    [[nodiscard]] rsfft_status code() const noexcept {
        // A success is never written to, so threads may share one.
        if (unseen_) unseen_ = false;
        return fault_.code;
    }
    [[nodiscard]] bool ok() const noexcept { return code() == RSFFT_OK; }
    [[nodiscard]] explicit operator bool() const noexcept { return ok(); }

    /// A static sentence that names the cause.
    [[nodiscard]] const char *message() const noexcept {
        const char *general = rsfft_status_message(code());
        return fault_.message ? fault_.message : general;
    }

    /// After a failure, prints its message and aborts the program.
    void or_abort() const noexcept {
        if (!ok()) detail::stop("a call failed", message());
    }

private:
    void stop_if_unseen() const noexcept {
        if (unseen_) detail::stop("a failure was ignored", message());
    }

    detail::Fault fault_;
    mutable bool unseen_ = false;
};

/// A Status that holds a T after a success.
template <typename T>
class [[nodiscard]] Result : public Status {
public:
    Result(T made) noexcept : value_(std::move(made)) {}
    Result(detail::Fault fault) noexcept : Status(fault) {}

    /// The value. After a failure, prints its message and aborts the program.
    T &value() & noexcept { return value_of(*this); }
    const T &value() const & noexcept { return value_of(*this); }
    T value() && noexcept { return std::move(value_of(*this)); }

private:
    template <typename Self>
    static auto &value_of(Self &self) noexcept {
        if (!self.value_) detail::stop("a call failed", self.message());
        return *self.value_;
    }

    std::optional<T> value_;
};

/// A pointer and a length, for C++17. It owns nothing. An index or a range outside it aborts the program.
template <typename T>
class Span {
public:
    constexpr Span() noexcept = default;
    constexpr Span(T *start, size_t count) noexcept : data_(start), size_(count) {}

    template <typename Buffer, typename Element = detail::ElementOf<Buffer>,
              typename = std::enable_if_t<detail::is_borrowed<Buffer> && std::is_convertible_v<Element (*)[], T (*)[]>>>
    constexpr Span(Buffer &&buffer) : Span(std::data(buffer), std::size(buffer)) {}

    constexpr T *data() const noexcept { return data_; }
    constexpr size_t size() const noexcept { return size_; }
    [[nodiscard]] constexpr bool empty() const noexcept { return size_ == 0; }
    constexpr T *begin() const noexcept { return data_; }
    constexpr T *end() const noexcept { return data_ + size_; }
    constexpr T &operator[](size_t index) const noexcept { return *subspan(index, 1).data_; }

    constexpr Span subspan(size_t offset) const noexcept { return subspan(offset, size_ - offset); }
    constexpr Span subspan(size_t offset, size_t count) const noexcept {
        if (offset > size_ || count > size_ - offset) detail::stop("a Span was misused", "the range ends beyond it");
        return {data_ + offset, count};
    }

private:
    T *data_ = nullptr;
    size_t size_ = 0;
};

template <typename Buffer>
Span(Buffer &&) -> Span<detail::ElementOf<Buffer>>;

/// Shards or positions, in ascending order. They lie in the coder, until it is destroyed or its next call that returns
/// Indices. Any call may take them as its list, even one that replaces them.
using Indices = Span<const uint32_t>;

/// Where the words lie in a buffer: symbol i of word j in frame f is at f * stride + i * depth + j.
struct FrameLayout {
    size_t count;     ///< The number of frames.
    size_t stride;    ///< The elements from the start of one frame to the next. Ignored for a single frame.
    size_t depth;     ///< The interleaved words in a frame.
    size_t data_len;  ///< The data symbols in a word, from 1 to k.
};

namespace detail {

// A list of bool or char is more likely a mask or a text than a list of indices.
template <typename T>
inline constexpr bool is_number = std::is_enum_v<T>
                                      ? std::is_convertible_v<T, int>
                                      : std::is_integral_v<T> && !std::is_same_v<T, bool> && !std::is_same_v<T, char>;

// A count or an index of any integer type. One that does not fit becomes the largest, and never wraps to a valid one.
struct Number {
    template <typename T, typename = std::enable_if_t<is_number<T>>>
    constexpr Number(T number) noexcept {
        // With 64 bits or more, a negative number becomes too large as well.
        const auto wide = static_cast<std::make_unsigned_t<std::common_type_t<decltype(+number), int64_t>>>(number);
        if (wide < UINT32_MAX) value = static_cast<uint32_t>(wide);
    }

    uint32_t value = UINT32_MAX;
};

// A braced list deduces no type, so it takes this default.
using BracedList = std::initializer_list<Number>;

// The default of an optional buffer. An empty container cannot stand for it, as that is more likely a mistake.
struct Absent {};

template <typename Argument>
inline constexpr bool is_given = !std::is_same_v<Plain<Argument>, Absent>;

template <typename T>
inline constexpr bool is_byte = std::is_same_v<T, unsigned char> || std::is_same_v<T, signed char> ||
                                std::is_same_v<T, char> || std::is_same_v<T, std::byte>;

template <typename Buffer>
using SymbolOf = std::conditional_t<std::is_same_v<Plain<ElementOf<Buffer>>, uint16_t>, uint16_t, uint8_t>;

// Every buffer enters here. T is what the C call takes, so it is const unless the call writes.
template <typename T, typename Buffer, typename = std::enable_if_t<is_given<Buffer>>>
Span<T> view(Buffer &&buffer) {
    using Element = ElementOf<Buffer>;
    static_assert(std::is_same_v<Plain<Element>, Plain<T>> || (is_byte<Plain<Element>> && is_byte<Plain<T>>),
                  "rsfft: a buffer has the wrong type of element");
    static_assert(std::is_const_v<T> || !std::is_const_v<Element>, "rsfft: the call writes to a buffer that is const");
    static_assert(std::is_const_v<T> || is_borrowed<Buffer>, "rsfft: the call writes to a temporary");
    // The C calls take NULL to mean "skip this", so it must not pass for a buffer.
    if (std::data(buffer) == nullptr) return {};
    return {reinterpret_cast<T *>(std::data(buffer)), static_cast<size_t>(std::size(buffer))};
}

template <typename T>
Span<T> view(Absent) noexcept {
    return {};
}

template <typename A, typename B>
bool overlap(Span<A> a, Span<B> b) noexcept {
    const auto a_start = reinterpret_cast<uintptr_t>(a.data());
    const auto b_start = reinterpret_cast<uintptr_t>(b.data());
    return a_start < b_start + b.size() * sizeof(B) && b_start < a_start + a.size() * sizeof(A);
}

template <typename Shards>
using IteratorOf = decltype(std::begin(std::declval<Shards &>()));

template <typename Shards>
using ShardOf = decltype(*std::declval<IteratorOf<Shards> &>());

// Whether each shard stays in place while the iterator moves on. A single-pass one may reuse its buffer.
template <typename Shards>
constexpr bool shards_stay_in_place() noexcept {
    if constexpr (std::is_lvalue_reference_v<ShardOf<Shards>>) {
        using Category = typename std::iterator_traits<IteratorOf<Shards>>::iterator_category;
        return std::is_base_of_v<std::forward_iterator_tag, Category>;
    } else {
        return is_view<Plain<ShardOf<Shards>>>;
    }
}

template <typename Shards>
inline constexpr bool are_borrowed = is_borrowed<Shards> || is_view<Plain<ShardOf<Shards>>>;

struct ColumnRange {
    size_t offset;
    size_t len;
};

template <typename Shards>
struct Columns {
    Shards shards;
    ColumnRange range;
};

template <typename T>
inline constexpr bool is_columns = false;
template <typename Shards>
inline constexpr bool is_columns<Columns<Shards>> = true;

struct Free {
    void operator()(void *memory) const noexcept { std::free(memory); }
};

template <typename T>
using Array = std::unique_ptr<T[], Free>;

// Unlike a nothrow new, malloc does not throw even internally.
template <typename T>
[[nodiscard]] bool allocate(Array<T> &array, size_t count) noexcept {
    array.reset(static_cast<T *>(std::malloc(count * sizeof(T))));
    return array != nullptr;
}

// A code that lives as long as any coder or plan uses it. std::shared_ptr would throw when memory runs out.
class SharedCode {
public:
    Fault make(const rsfft_params &given) noexcept {
        size_t size = 0;
        if (Fault fault{rsfft_code_size(&given, &size)}) return fault;
        void *memory = std::malloc(sizeof(Block) + size);
        if (!memory) return no_memory;
        block_.reset(::new (memory) Block);
        if (Fault fault{rsfft_code_init(&given, block_.get() + 1, size, &block_->code)}) return fault;
        return {rsfft_code_params(block_->code, &block_->params)};
    }

    SharedCode share() const noexcept {
        block_->owners.fetch_add(1, std::memory_order_relaxed);
        SharedCode copy;
        copy.block_.reset(block_.get());
        return copy;
    }

    const rsfft_code *get() const noexcept { return block_ ? block_->code : nullptr; }
    const rsfft_params &params() const noexcept { return block_ ? block_->params : no_params; }

private:
    // The code's tables follow it in the same allocation.
    struct Block {
        std::atomic<size_t> owners{1};
        rsfft_code *code = nullptr;
        rsfft_params params{};
    };

    struct Release {
        void operator()(Block *block) const noexcept {
            if (block->owners.fetch_sub(1, std::memory_order_acq_rel) == 1) std::free(block);
        }
    };

    static constexpr rsfft_params no_params{};
    std::unique_ptr<Block, Release> block_;
};

// The erasures of one call. As they are a copy, the caller's list may lie in memory that the call writes.
class Erasures {
public:
    bool reserve(size_t capacity) noexcept {
        capacity_ = capacity;
        return allocate(indices_, capacity);
    }

    template <typename List>
    Fault assign(const List &list) {
        static_assert(std::is_convertible_v<decltype(*std::begin(list)), Number>, "rsfft: indices must be integers");
        size_ = 0;
        for (const Number index : list) {
            if (size_ == capacity_) return {RSFFT_ERR_TOO_MANY_ERASURES};
            indices_[size_++] = index.value;
        }
        return {};
    }

    const uint32_t *data() const noexcept { return indices_.get(); }
    size_t size() const noexcept { return size_; }

private:
    Array<uint32_t> indices_;
    size_t capacity_ = 0;
    size_t size_ = 0;
};

// What a call does with a shard.
enum class Use : uint8_t { read, written, ignored };

// The shards of one call, checked and listed as the C calls take them.
class Stripe {
public:
    bool reserve(const rsfft_params &params) noexcept {
        const size_t capacity = size_t{params.data_count} + params.parity_count;
        // LEOPARD spreads each 16-bit symbol over a block of 64 bytes.
        cut_ = params.symbol_bits == 8 ? 1 : params.format == RSFFT_FORMAT_LEOPARD ? 64 : 2;
        return allocate(pointers_, capacity) && allocate(rows_, capacity);
    }

    // Starts anew. `uses` has an entry for each shard that will be appended.
    void start(const Use *uses) noexcept {
        uses_ = uses;
        size_ = row_count_ = len_ = 0;
    }

    // Appends exactly `count` shards. Byte is const if none of them is written.
    template <typename Byte, typename Shards>
    Fault append(Shards &&shards, size_t count) {
        if constexpr (is_columns<Plain<Shards>>) {
            return append_range<Byte>(shards.shards, count, &shards.range);
        } else {
            static_assert(std::is_const_v<Byte> || are_borrowed<Shards>, "rsfft: the call writes to a temporary");
            return append_range<Byte>(shards, count, nullptr);
        }
    }

    // The rows have one length, so a row that overlaps any other overlaps a neighbour in the order of addresses.
    Fault check_overlap() noexcept {
        std::sort(rows_.get(), rows_.get() + row_count_, [](Row a, Row b) { return a.address < b.address; });
        for (size_t i = 1; i < row_count_; i++) {
            const bool either_written = rows_[i - 1].written || rows_[i].written;
            if (either_written && rows_[i].address - rows_[i - 1].address < len_) return overlapping;
        }
        return {};
    }

    template <typename T>
    bool overlaps(Span<T> buffer) const noexcept {
        const auto hits = [&](uint8_t *shard) { return overlap(buffer, Span<uint8_t>(shard, len_)); };
        return std::any_of(pointers_.get(), pointers_.get() + size_, hits);
    }

    uint8_t *const *pointers() const noexcept { return pointers_.get(); }
    size_t len() const noexcept { return len_; }

private:
    struct Row {
        uintptr_t address;
        bool written;
    };

    template <typename Byte, typename Shards>
    Fault append_range(Shards &shards, size_t count, const ColumnRange *range) {
        static_assert(shards_stay_in_place<Shards>(), "rsfft: the shards must outlive the iterator that yields them");
        const size_t end = size_ + count;
        size_t whole_len = 0;
        for (auto &&shard : shards) {
            if (size_ == end) return shard_count;
            if (uses_[size_] == Use::ignored) {
                pointers_[size_++] = nullptr;
                continue;
            }
            const Span<const uint8_t> whole = view<Byte>(shard);
            if (whole.empty()) return empty_buffer;
            if (whole_len != 0 && whole.size() != whole_len) return unequal_shards;
            whole_len = whole.size();
            if (Fault fault = range ? push_columns(whole, *range) : push(whole)) return fault;
        }
        if (size_ != end) return shard_count;
        return {};
    }

    Fault push_columns(Span<const uint8_t> whole, ColumnRange range) noexcept {
        if (range.len == 0 || range.offset > whole.size()) return columns_outside;
        const size_t rest = whole.size() - range.offset;
        if (range.len > rest) return columns_outside;
        if (range.offset % cut_ != 0 || (range.len != rest && range.len % cut_ != 0)) return split_symbol;
        return push(whole.subspan(range.offset, range.len));
    }

    Fault push(Span<const uint8_t> shard) noexcept {
        if (len_ != 0 && shard.size() != len_) return unequal_shards;
        len_ = shard.size();
        rows_[row_count_++] = {reinterpret_cast<uintptr_t>(shard.data()), uses_[size_] == Use::written};
        // One list serves every call. view() has refused a const shard wherever the call writes.
        pointers_[size_++] = const_cast<uint8_t *>(shard.data());
        return {};
    }

    Array<uint8_t *> pointers_;
    Array<Row> rows_;
    const Use *uses_ = nullptr;
    size_t size_ = 0;
    size_t row_count_ = 0;
    size_t len_ = 0;
    size_t cut_ = 1;
};

template <typename Symbol>
struct Calls {
    static constexpr auto &encode = rsfft_encode_u8;
    static constexpr auto &check = rsfft_check_u8;
    static constexpr auto &decode = rsfft_decode_u8;
    static constexpr auto &decode_soft = rsfft_decode_soft_u8;
    static constexpr auto &frames_encode = rsfft_frames_encode_u8;
    static constexpr auto &frames_decode = rsfft_frames_decode_u8;
};

template <>
struct Calls<uint16_t> {
    static constexpr auto &encode = rsfft_encode_u16;
    static constexpr auto &check = rsfft_check_u16;
    static constexpr auto &decode = rsfft_decode_u16;
    static constexpr auto &decode_soft = rsfft_decode_soft_u16;
    static constexpr auto &frames_encode = rsfft_frames_encode_u16;
    static constexpr auto &frames_decode = rsfft_frames_decode_u16;
};

// The public members here belong to the API of ShardCoder, WordCoder and FrameCoder.
template <typename Derived>
class Coder {
public:
    /// Makes a coder in the NATIVE format. That builds tables, so keep it for many calls.
    static Result<Derived> make(Number data_count, Number parity_count) noexcept {
        rsfft_params given{};
        given.data_count = data_count.value;
        given.parity_count = parity_count.value;
        return make(given);
    }

    /// Makes a coder for any code. Fails as rsfft_code_new does.
    static Result<Derived> make(const rsfft_params &given) noexcept {
        SharedCode code;
        if (Fault fault = code.make(given)) return fault;
        return around(std::move(code));
    }

    /// Makes a coder for another thread, with the same tables and its own scratch. Either may outlive the other.
    /// It is safe to call while another thread is coding with this one.
    Result<Derived> share() const noexcept {
        if (!raw()) return moved_from;
        return around(code_.share());
    }

    /// The parameters as rsfft_code_params gives them, or zeros after a move.
    rsfft_params params() const noexcept { return code_.params(); }

    /// The code, for the calls of rsfft.h, or NULL after a move. The coder still owns it.
    const rsfft_code *raw() const noexcept { return code_.get(); }

protected:
    Coder() noexcept = default;

    size_t k() const noexcept { return code_.params().data_count; }
    size_t r() const noexcept { return code_.params().parity_count; }

    bool reserve_scratch(size_t size) noexcept {
        scratch_size_ = size;
        return allocate(scratch_, size);
    }

    // Calls a function of rsfft.h that takes the code first and the scratch last.
    template <typename Function, typename... Arguments>
    Fault call(Function &function, Arguments... arguments) noexcept {
        return {function(raw(), arguments..., scratch_.get(), scratch_size_)};
    }

    SharedCode code_;
    Array<uint8_t> scratch_;
    size_t scratch_size_ = 0;

private:
    static Result<Derived> around(SharedCode code) noexcept {
        Derived coder;
        coder.code_ = std::move(code);
        if (Fault fault = coder.reserve()) return fault;
        return Result<Derived>(std::move(coder));
    }
};

}  // namespace detail

/// Bytes `offset` to `offset + len` of every shard, which any call of ShardCoder takes in place of the shards.
/// A cut at a multiple of 64 bytes suits every code. One that would split a symbol is refused.
template <typename Shards>
[[nodiscard]] detail::Columns<Shards> columns(Shards &&shards, size_t offset, size_t len) {
    static_assert(detail::are_borrowed<Shards>, "rsfft: columns() cannot view a temporary");
    return {std::forward<Shards>(shards), {offset, len}};
}

/// How to rebuild one set of missing shards, from ShardCoder::plan. It keeps the code's tables alive and never changes,
/// so threads may share it.
class Plan {
    friend class ShardCoder;

    explicit Plan(detail::SharedCode code) noexcept : code_(std::move(code)) {}

    detail::SharedCode code_;
    detail::Array<uint8_t> memory_;
    detail::Array<detail::Use> uses_;
    rsfft_plan *plan_ = nullptr;
};

/// Protects and repairs stripes. A stripe is a container of k + r buffers of one length, data first. A missing shard
/// has that length too, and any contents. make() fails with RSFFT_ERR_SYMBOL_BITS unless symbols have 8 or 16 bits.
class ShardCoder : public detail::Coder<ShardCoder> {
public:
    /// Computes the last r shards from the first k.
    template <typename Shards>
    Status encode(Shards &&shards) {
        if (Fault fault = start(k())) return fault;
        if (Fault fault = finish(std::forward<Shards>(shards), n())) return fault;
        return call(rsfft_shards_encode, stripe_.pointers(), stripe_.pointers() + k(), stripe_.len());
    }

    /// Computes the r shards of `parity` from the k shards of `data`.
    template <typename Data, typename Parity>
    Status encode(Data &&data, Parity &&parity) {
        if (Fault fault = start(k())) return fault;
        if (Fault fault = stripe_.append<const uint8_t>(data, k())) return fault;
        if (Fault fault = finish(std::forward<Parity>(parity), r())) return fault;
        return call(rsfft_shards_encode, stripe_.pointers(), stripe_.pointers() + k(), stripe_.len());
    }

    /// Brings the r shards of `parity` up to date after data shard `index` changed from `before` to `after`.
    template <typename Before, typename After, typename Parity>
    Status update(detail::Number index, const Before &before, const After &after, Parity &&parity) {
        const auto old_bytes = detail::view<const uint8_t>(before);
        const auto new_bytes = detail::view<const uint8_t>(after);
        if (Fault fault = start(0)) return fault;
        if (Fault fault = finish(std::forward<Parity>(parity), r())) return fault;
        if (old_bytes.size() != stripe_.len() || new_bytes.size() != stripe_.len()) return detail::unequal_shards;
        if (stripe_.overlaps(old_bytes) || stripe_.overlaps(new_bytes)) return detail::overlapping;
        return call(rsfft_shards_update, index.value, old_bytes.data(), new_bytes.data(), stripe_.pointers(),
                    stripe_.len());
    }

    /// Adds data shard `index` to `parity`, which starts as zeros, to encode packets as they come. With 8-bit symbols
    /// the shard may be shorter than the parity, as if zeros padded it.
    template <typename Shard, typename Parity>
    Status add(detail::Number index, const Shard &shard, Parity &&parity) {
        const auto bytes = detail::view<const uint8_t>(shard);
        if (Fault fault = start(0)) return fault;
        if (Fault fault = finish(std::forward<Parity>(parity), r())) return fault;
        if (bytes.empty()) return detail::empty_buffer;
        if (bytes.size() > stripe_.len()) return detail::unequal_shards;
        if (bytes.size() < stripe_.len() && symbol_size() > 1) return detail::unequal_shards;
        if (stripe_.overlaps(bytes)) return detail::overlapping;
        return call(rsfft_shards_update, index.value, nullptr, bytes.data(), stripe_.pointers(), bytes.size());
    }

    /// Succeeds if the stripe is intact, and fails with RSFFT_ERR_CORRUPT if not.
    template <typename Shards>
    Status check(Shards &&shards) {
        if (Fault fault = start(n())) return fault;
        if (Fault fault = stripe_.append<const uint8_t>(shards, n())) return fault;
        return call(rsfft_shards_check, stripe_.pointers(), stripe_.len());
    }

    /// Rebuilds the `missing` shards from the others, which it trusts. See rsfft_shards_reconstruct.
    template <typename Shards, typename List = detail::BracedList>
    Status rebuild(Shards &&shards, const List &missing) {
        if (Fault fault = start(n(), missing)) return fault;
        for (const uint32_t index : Indices(missing_)) {
            if (index >= n()) return Fault{RSFFT_ERR_INDEX};
            uses_[index] = Use::written;
        }
        if (Fault fault = finish(std::forward<Shards>(shards), n())) return fault;
        return call(rsfft_shards_reconstruct, stripe_.pointers(), stripe_.len(), missing_.data(), missing_.size());
    }

    /// Rebuilds the shards that `prepared` wants. Its other missing shards are ignored, and may be empty. Fails with
    /// RSFFT_ERR_OPTION unless this coder shares its tables with the one that made the plan.
    template <typename Shards>
    Status rebuild(Shards &&shards, const Plan &prepared) {
        if (!raw() || !prepared.code_.get()) return detail::moved_from;
        if (prepared.code_.get() != raw()) return detail::foreign_plan;
        stripe_.start(prepared.uses_.get());
        if (Fault fault = finish(std::forward<Shards>(shards), n())) return fault;
        return Status(rsfft_plan_run(prepared.plan_, stripe_.pointers(), stripe_.len(), scratch_.get(), scratch_size_));
    }

    /// Plans to rebuild the `missing` shards of many stripes, or only the first `wanted_count` of them.
    template <typename List = detail::BracedList>
    Result<Plan> plan(const List &missing, std::optional<detail::Number> wanted_count = {}) {
        if (Fault fault = start(n(), missing)) return fault;
        const size_t wanted = wanted_count ? wanted_count->value : missing_.size();
        const size_t size = rsfft_plan_size(raw());
        Plan made(code_.share());
        if (!detail::allocate(made.memory_, size) || !detail::allocate(made.uses_, n())) return detail::no_memory;
        const rsfft_status outcome =
            rsfft_plan_init(raw(), missing_.data(), missing_.size(), wanted, made.memory_.get(), size, &made.plan_);
        if (outcome != RSFFT_OK) return Fault{outcome};

        std::fill_n(made.uses_.get(), n(), Use::read);
        for (size_t i = 0; i < missing_.size(); i++) {
            made.uses_[missing_.data()[i]] = i < wanted ? Use::written : Use::ignored;
        }
        return Result<Plan>(std::move(made));
    }

    /// Rebuilds the `missing` shards and repairs silent corruption in the others: all of it, or nothing. Returns the
    /// shards that were corrupt, which leaves out the missing ones. See rsfft_shards_correct.
    template <typename Shards, typename List = detail::BracedList>
    Result<Indices> repair(Shards &&shards, const List &missing = {}) & {
        if (Fault fault = start_search(0, missing)) return fault;
        if (Fault fault = finish(std::forward<Shards>(shards), n())) return fault;
        return find_corrupt(rsfft_shards_correct);
    }

    /// Returns what repair() would, without writing to any shard.
    template <typename Shards, typename List = detail::BracedList>
    Result<Indices> locate(Shards &&shards, const List &missing = {}) & {
        if (Fault fault = start_search(n(), missing)) return fault;
        if (Fault fault = stripe_.append<const uint8_t>(shards, n())) return fault;
        return find_corrupt(rsfft_shards_locate);
    }

    /// Does what repair() does, but where that would fail with RSFFT_ERR_UNCORRECTABLE, it still repairs the columns
    /// that it trusts: see rsfft_shards_salvage. `errors` (optional, an int32_t for each column of symbols) receives
    /// the number of errors repaired there, or -1.
    template <typename Shards, typename List = detail::BracedList, typename Errors = detail::Absent>
    Status salvage(Shards &&shards, const List &missing = {}, Errors &&errors = {}) {
        const auto counts = detail::view<int32_t>(std::forward<Errors>(errors));
        if (Fault fault = start_search(0, missing)) return fault;
        if (Fault fault = finish(std::forward<Shards>(shards), n())) return fault;
        if (detail::is_given<Errors> && counts.size() != stripe_.len() / symbol_size()) return detail::error_count;
        if (stripe_.overlaps(counts)) return detail::overlapping;
        return call(rsfft_shards_salvage, stripe_.pointers(), stripe_.len(), missing_.data(), missing_.size(),
                    wrong_.get(), counts.data());
    }

    /// The number of wrong symbols that the last repair, locate or salvage found in each shard. They lie in the coder.
    Span<const size_t> wrong_symbols() const & noexcept { return {wrong_.get(), n()}; }
    void wrong_symbols() const && = delete;

private:
    friend detail::Coder<ShardCoder>;
    using Fault = detail::Fault;
    using Use = detail::Use;

    ShardCoder() noexcept {}

    size_t n() const noexcept { return k() + r(); }
    size_t symbol_size() const noexcept { return code_.params().symbol_bits / 8; }

    Fault reserve() noexcept {
        if (code_.params().symbol_bits % 8 != 0) return {RSFFT_ERR_SYMBOL_BITS};
        const bool reserved = reserve_scratch(rsfft_shards_scratch_size(raw())) && stripe_.reserve(code_.params()) &&
                              missing_.reserve(r()) && detail::allocate(uses_, n()) && detail::allocate(wrong_, n()) &&
                              detail::allocate(corrupt_, n());
        if (!reserved) return detail::no_memory;
        std::fill_n(wrong_.get(), n(), size_t{0});
        return {};
    }

    // Starts a call that only reads its first `read_count` shards, and may write to the rest.
    template <typename List = detail::BracedList>
    Fault start(size_t read_count, const List &missing = {}) {
        if (!raw()) return detail::moved_from;
        std::fill_n(uses_.get(), read_count, Use::read);
        std::fill_n(uses_.get() + read_count, n() - read_count, Use::written);
        stripe_.start(uses_.get());
        return missing_.assign(missing);
    }

    // A search that is refused must not leave the counts of the one before.
    template <typename List>
    Fault start_search(size_t read_count, const List &missing) {
        const Fault fault = start(read_count, missing);
        std::fill_n(wrong_.get(), n(), size_t{0});
        return fault;
    }

    // Takes the last shards of a call that writes.
    template <typename Shards>
    Fault finish(Shards &&shards, size_t count) {
        if (Fault fault = stripe_.append<uint8_t>(std::forward<Shards>(shards), count)) return fault;
        return stripe_.check_overlap();
    }

    template <typename Search>
    Result<Indices> find_corrupt(Search &search) noexcept {
        const Fault fault =
            call(search, stripe_.pointers(), stripe_.len(), missing_.data(), missing_.size(), wrong_.get());
        if (fault) return fault;
        size_t count = 0;
        for (uint32_t index = 0; index < n(); index++) {
            if (wrong_[index] != 0) corrupt_[count++] = index;
        }
        return Indices(corrupt_.get(), count);
    }

    detail::Stripe stripe_;
    detail::Erasures missing_;
    detail::Array<Use> uses_;
    detail::Array<size_t> wrong_;
    detail::Array<uint32_t> corrupt_;
};

/// Protects and repairs one codeword at a time: 1 to k symbols of `data`, and r of `parity`. Both hold bytes, for
/// symbols of up to 8 bits, or both hold uint16_t.
class WordCoder : public detail::Coder<WordCoder> {
public:
    /// Computes `parity` from `data`.
    template <typename Data, typename Parity>
    Status encode(const Data &data, Parity &&parity) {
        using Symbol = detail::SymbolOf<Data>;
        const auto head = detail::view<const Symbol>(data);
        const auto tail = detail::view<Symbol>(std::forward<Parity>(parity));
        if (Fault fault = check_sizes(head.size(), tail.size())) return fault;
        if (detail::overlap(head, tail)) return detail::overlapping;
        return call(detail::Calls<Symbol>::encode, head.data(), head.size(), tail.data());
    }

    /// Succeeds if the word is intact, and fails with RSFFT_ERR_CORRUPT if not.
    template <typename Data, typename Parity>
    Status check(const Data &data, const Parity &parity) {
        using Symbol = detail::SymbolOf<Data>;
        const auto head = detail::view<const Symbol>(data);
        const auto tail = detail::view<const Symbol>(parity);
        if (Fault fault = check_sizes(head.size(), tail.size())) return fault;
        return call(detail::Calls<Symbol>::check, head.data(), head.size(), tail.data());
    }

    /// Repairs errors and `erasures` in place, and returns the positions that changed. See rsfft_decode_u8.
    template <typename Data, typename Parity, typename List = detail::BracedList>
    Result<Indices> decode(Data &&data, Parity &&parity, const List &erasures = {}) & {
        using Symbol = detail::SymbolOf<Data>;
        const auto head = detail::view<Symbol>(std::forward<Data>(data));
        const auto tail = detail::view<Symbol>(std::forward<Parity>(parity));
        if (Fault fault = start_decoding(head, tail, erasures)) return fault;
        return run_decoder(detail::Calls<Symbol>::decode, head, tail);
    }

    /// Like decode(), but reaches further with an rsfft_hint for each symbol, data first. rsfft_decode_soft_u8
    /// explains `flips`, which is at most 16, and `assurance`, for which 16 is a good value.
    template <typename Data, typename Parity, typename Hints, typename List = detail::BracedList>
    Result<Indices> decode_soft(Data &&data, Parity &&parity, const Hints &hints, detail::Number flips,
                                detail::Number assurance, const List &erasures = {}) & {
        using Symbol = detail::SymbolOf<Data>;
        const auto head = detail::view<Symbol>(std::forward<Data>(data));
        const auto tail = detail::view<Symbol>(std::forward<Parity>(parity));
        const auto known = detail::view<const rsfft_hint>(hints);
        if (Fault fault = start_decoding(head, tail, erasures)) return fault;
        if (known.size() != head.size() + tail.size()) return detail::hint_count;
        if (detail::overlap(known, head) || detail::overlap(known, tail)) return detail::overlapping;
        return run_decoder(detail::Calls<Symbol>::decode_soft, head, tail, known.data(), flips.value, assurance.value);
    }

private:
    friend detail::Coder<WordCoder>;
    using Fault = detail::Fault;

    static constexpr uint32_t most_flips = 16;

    WordCoder() noexcept {}

    Fault reserve() noexcept {
        const bool reserved = reserve_scratch(rsfft_soft_scratch_size(raw(), most_flips)) && erasures_.reserve(r()) &&
                              detail::allocate(changed_, r() + most_flips);
        return reserved ? Fault{} : detail::no_memory;
    }

    Fault check_sizes(size_t data_len, size_t parity_len) const noexcept {
        if (!raw()) return detail::moved_from;
        if (data_len == 0) return detail::empty_buffer;
        if (parity_len != r()) return detail::parity_length;
        return {};
    }

    template <typename Symbol, typename List>
    Fault start_decoding(Span<Symbol> data, Span<Symbol> parity, const List &erasures) {
        if (Fault fault = check_sizes(data.size(), parity.size())) return fault;
        if (detail::overlap(data, parity)) return detail::overlapping;
        return erasures_.assign(erasures);
    }

    template <typename Decoder, typename Symbol, typename... Options>
    Result<Indices> run_decoder(Decoder &decoder, Span<Symbol> data, Span<Symbol> parity, Options... options) noexcept {
        size_t count = 0;
        const Fault fault = call(decoder, data.data(), data.size(), parity.data(), erasures_.data(), erasures_.size(),
                                 options..., changed_.get(), &count);
        if (fault) return fault;
        return Indices(changed_.get(), count);
    }

    detail::Erasures erasures_;
    detail::Array<uint32_t> changed_;
};

/// Protects and repairs many words in one buffer of bytes or uint16_t, which may go on beyond the last frame.
class FrameCoder : public detail::Coder<FrameCoder> {
public:
    /// Computes the parity of every word.
    template <typename Frames>
    Status encode(Frames &&frames, FrameLayout layout) {
        using Symbol = detail::SymbolOf<Frames>;
        const auto symbols = detail::view<Symbol>(std::forward<Frames>(frames));
        if (Fault fault = check_layout(layout, symbols.size())) return fault;
        return call(detail::Calls<Symbol>::frames_encode, symbols.data(), layout.count, layout.stride, layout.depth,
                    layout.data_len);
    }

    /// Repairs each word that decodes, even when it fails with RSFFT_ERR_UNCORRECTABLE. See rsfft_frames_decode_u8.
    ///
    /// `erased` (optional, a byte for each element of `frames`) is nonzero at an erasure. `changed_counts` (optional,
    /// an int32_t for each word) receives the number of symbols that changed, or -1. Pass {} to leave one out.
    template <typename Frames, typename Erased = detail::Absent, typename Counts = detail::Absent>
    Status decode(Frames &&frames, FrameLayout layout, const Erased &erased = {}, Counts &&changed_counts = {}) {
        using Symbol = detail::SymbolOf<Frames>;
        const auto symbols = detail::view<Symbol>(std::forward<Frames>(frames));
        const auto flags = detail::view<const uint8_t>(erased);
        const auto counts = detail::view<int32_t>(std::forward<Counts>(changed_counts));
        if (Fault fault = check_layout(layout, symbols.size())) return fault;
        if (detail::is_given<Erased> && flags.size() != symbols.size()) return detail::flag_count;
        if (detail::is_given<Counts> && counts.size() != layout.count * layout.depth) return detail::word_count;
        if (detail::overlap(symbols, flags)) return detail::overlapping;
        if (detail::overlap(counts, symbols) || detail::overlap(counts, flags)) return detail::overlapping;
        return call(detail::Calls<Symbol>::frames_decode, symbols.data(), layout.count, layout.stride, layout.depth,
                    layout.data_len, flags.data(), counts.data());
    }

private:
    friend detail::Coder<FrameCoder>;
    using Fault = detail::Fault;

    FrameCoder() noexcept {}

    Fault reserve() noexcept { return reserve_scratch(rsfft_frames_scratch_size(raw())) ? Fault{} : detail::no_memory; }

    // It divides where a product could wrap.
    Fault check_layout(FrameLayout layout, size_t size) const noexcept {
        if (!raw()) return detail::moved_from;
        if (layout.count == 0 || layout.depth == 0) return detail::bad_layout;
        if (layout.data_len == 0 || layout.data_len > k()) return detail::bad_layout;
        const size_t word_len = layout.data_len + r();
        if (layout.depth > size / word_len) return detail::frames_outside;
        if (layout.count == 1) return {};
        const size_t frame_len = layout.depth * word_len;
        if (layout.stride < frame_len) return detail::bad_layout;
        if (layout.count - 1 > (size - frame_len) / layout.stride) return detail::frames_outside;
        return {};
    }
};

}  // namespace rsfft

#endif  // RSFFT_HPP
