// Replays a trace (docs/library.md) in the Parma Polyhedra Library.
//
//   driver RUNS < TRACE
//
// For each operation it prints two least times of RUNS replays, in nanoseconds, and the result, with tabs
// between them. Values stay alive between operations, with both of their descriptions, and each has only
// the dimensions that it constrains.
//
// The first time covers the operation and the minimization that PPL would otherwise put off. The second
// covers what a client must do before: copying an operand that the operation overwrites and that is used
// again, and adding and ordering dimensions. Removing the dimensions that became unconstrained is free.

#include <algorithm>
#include <chrono>
#include <iostream>
#include <map>
#include <memory>
#include <sstream>
#include <string>
#include <vector>

#include <ppl.hh>

namespace ppl = Parma_Polyhedra_Library;
using Clock = std::chrono::steady_clock;
using Name = unsigned long;

struct Form {
    std::map<Name, mpz_class> terms;
    mpz_class constant;
};

// form <= 0, form < 0 or form == 0.
struct Row {
    Form form;
    std::string relation;
};

struct Operation {
    std::string name;
    bool makes_value = false;
    std::vector<size_t> operands;
    std::vector<Name> vars;
    Form form;
    std::vector<Row> rows;
};

// Reads what the trace writer prints: sums of `3*x1`, `x1` and `3`, with spaces around operators.
static void read_sums(std::istream& words, Operation& operation) {
    Row row;
    int side = 1, sign = 1;
    auto finish = [&] {
        if (!row.relation.empty()) {
            operation.rows.push_back(row);
        } else if (!row.form.terms.empty() || row.form.constant != 0) {
            operation.form = row.form;
        }
        row = Row();
        side = sign = 1;
    };
    for (std::string word; words >> word;) {
        if (word == "&&" || word == ":") {
            finish();
        } else if (word == "false") {
            row = Row{Form{{}, 1}, "<="};
        } else if (word == "+" || word == "-") {
            sign = word == "-" ? -1 : 1;
        } else if (word[0] == '>') {
            for (auto& term : row.form.terms) term.second = -term.second;
            row.form.constant = -row.form.constant;
            row.relation = "<" + word.substr(1);
            sign = 1;
        } else if (word[0] == '<' || word[0] == '=') {
            row.relation = word;
            side = -1;
            sign = 1;
        } else if (word != "true") {
            size_t x = word.find('x');
            std::string digits = word.substr(0, std::min(x, word.find('*')));
            mpz_class number(digits.empty() || digits == "-" ? digits + "1" : digits);
            (x == std::string::npos ? row.form.constant : row.form.terms[std::stoul(word.substr(x + 1))]) +=
                side * sign * number;
        }
    }
    finish();
}

static Operation read_operation(const std::string& line) {
    std::istringstream words(line);
    Operation operation;
    operation.makes_value = line.find(" = ") != std::string::npos;
    std::string word;
    if (operation.makes_value) words >> word >> word;
    words >> operation.name;
    while (words >> word && word != ":") {
        if (word[0] == 'p') operation.operands.push_back(std::stoul(word.substr(1)));
        if (word[0] == 'x') operation.vars.push_back(std::stoul(word.substr(1)));
    }
    read_sums(words, operation);
    return operation;
}

template <class Polyhedron> struct Value {
    Polyhedron set{0};
    // The variable of each dimension.
    std::vector<Name> names;

    bool has(Name name) const { return std::count(names.begin(), names.end(), name) > 0; }

    ppl::Variable dimension(Name name) {
        if (!has(name)) {
            names.push_back(name);
            set.add_space_dimensions_and_embed(1);
        }
        return ppl::Variable(std::find(names.begin(), names.end(), name) - names.begin());
    }

    ppl::Linear_Expression expression(const Form& form) {
        ppl::Linear_Expression sum(form.constant);
        for (auto& [name, a] : form.terms) sum += a * dimension(name);
        return sum;
    }

    ppl::Constraint constraint(const Row& row) {
        ppl::Linear_Expression sum = expression(row.form);
        return row.relation == "<=" ? sum <= 0 : row.relation == "<" ? sum < 0 : sum == 0;
    }

    void align(Value& other) {
        for (Name name : other.names) dimension(name);
        for (Name name : names) other.dimension(name);
        if (other.names == names) return;
        ppl::Partial_Function order;
        for (size_t at = 0; at < names.size(); at++) order.insert(at, dimension(other.names[at]).id());
        other.set.map_space_dimensions(order);
        other.names = names;
    }

    void force() const { set.minimized_constraints(); }

    // Brings both descriptions up to date.
    void rest() const {
        set.minimized_generators();
        force();
    }

    void drop_unconstrained() {
        ppl::Variables_Set unused;
        std::vector<Name> used;
        for (size_t at = 0; at < names.size(); at++) {
            if (!set.is_empty() && set.constrains(ppl::Variable(at))) used.push_back(names[at]);
            else unused.insert(at);
        }
        set.remove_space_dimensions(unused);
        names = used;
    }

    std::string text() const {
        if (set.is_empty()) return "false";
        std::ostringstream out;
        out << "true";
        for (const ppl::Constraint& row : set.minimized_constraints()) {
            out << " && " << row.inhomogeneous_term();
            for (size_t at = 0; at < row.space_dimension(); at++) {
                if (row.coefficient(ppl::Variable(at)) != 0) {
                    out << " + " << row.coefficient(ppl::Variable(at)) << "*x" << names[at];
                }
            }
            out << (row.is_equality() ? " == 0" : row.is_strict_inequality() ? " > 0" : " >= 0");
        }
        return out.str();
    }
};

struct Extremum {
    bool exists = false, reached = false;
    ppl::Coefficient numerator, denominator;

    std::string text() const { return exists ? mpq_class(mpq_class(numerator) / denominator).get_str() : "none"; }
};

template <class Work> static long nanos_of(Work work) {
    auto start = Clock::now();
    work();
    return std::chrono::nanoseconds(Clock::now() - start).count();
}

// Gives the operands the dimensions that `operation` needs. Returns the time that took, if any were missing.
template <class Polyhedron>
static long add_dimensions(const Operation& operation, Value<Polyhedron>& a, Value<Polyhedron>& b) {
    std::vector<Name> needed;
    if (operation.name != "project") needed = operation.vars;
    for (auto& term : operation.form.terms) needed.push_back(term.first);
    for (const Row& row : operation.rows) {
        for (auto& term : row.form.terms) needed.push_back(term.first);
    }
    bool is_binary = operation.operands.size() == 2;
    auto has = [&](Name name) { return a.has(name); };
    if (is_binary ? a.names == b.names : std::all_of(needed.begin(), needed.end(), has)) return 0;
    return nanos_of([&] {
        for (Name name : needed) a.dimension(name);
        if (is_binary) a.align(b);
        a.rest();
        b.rest();
    });
}

// Applies `operation` to `a`, which it may change. Returns the answer of a query.
template <class Polyhedron>
static std::string apply(const Operation& operation, Value<Polyhedron>& a, Value<Polyhedron>& b, long& nanos) {
    const std::string& name = operation.name;
    ppl::Variables_Set vars;
    for (Name var : operation.vars) {
        if (a.has(var)) vars.insert(a.dimension(var));
    }
    ppl::Linear_Expression form = a.expression(operation.form);
    std::vector<ppl::Constraint> rows;
    for (const Row& row : operation.rows) rows.push_back(a.constraint(row));
    a.rest();
    b.rest();

    auto timed = [&](auto work) {
        nanos = std::min(nanos, nanos_of([&] {
            work();
            if (operation.makes_value) a.force();
        }));
    };
    auto meet = [&] {
        for (const ppl::Constraint& row : rows) a.set.add_constraint(row);
    };
    bool yes = false;
    Extremum low, high;
    auto maximize = [&] { high.exists = a.set.maximize(form, high.numerator, high.denominator, high.reached); };
    if (name == "load" || name == "meet") {
        timed(meet);
    } else if (name == "assign") {
        timed([&] { a.set.affine_image(ppl::Variable(*vars.begin()), form); });
    } else if (name == "project") {
        timed([&] { a.set.remove_space_dimensions(vars); });
        for (Name var : operation.vars) a.names.erase(std::remove(a.names.begin(), a.names.end(), var), a.names.end());
    } else if (name == "rename") {
        size_t from = a.dimension(operation.vars[0]).id(), to = a.dimension(operation.vars[1]).id();
        timed([&] { std::swap(a.names[from], a.names[to]); });
    } else if (name == "hull") {
        timed([&] { a.set.poly_hull_assign(b.set); });
    } else if (name == "widen") {
        timed([&] {
            b.set.H79_widening_assign(a.set);
            a.set.m_swap(b.set);
        });
    } else if (name == "included") {
        timed([&] { yes = b.set.contains(a.set); });
    } else if (name == "entails") {
        timed([&] { yes = a.set.relation_with(rows.at(0)).implies(ppl::Poly_Con_Relation::is_included()); });
    } else if (name == "satisfiable") {
        timed([&] { meet(), yes = !a.set.is_empty(); });
    } else if (name == "maximize") {
        timed([&] { meet(), maximize(); });
        return high.text();
    } else if (name == "interval") {
        form += ppl::Variable(*vars.begin());
        timed([&] { maximize(), low.exists = a.set.minimize(form, low.numerator, low.denominator, low.reached); });
        return low.text() + " " + high.text();
    } else {
        throw std::invalid_argument("unknown operation " + name);
    }
    return yes ? "yes" : "no";
}

// The cost of reading the clock twice.
static long clock_overhead() {
    long least = 1000000;
    for (int i = 0; i < 10000; i++) least = std::min(least, nanos_of([] {}));
    return least;
}

template <class Polyhedron> static void replay(const std::vector<Operation>& trace, int runs) {
    std::vector<long> nanos(trace.size(), std::numeric_limits<long>::max()), upkeep = nanos;
    std::vector<std::string> results(trace.size());
    std::map<size_t, size_t> last_use;
    for (size_t at = 0; at < trace.size(); at++) {
        for (size_t operand : trace[at].operands) last_use[operand] = at;
    }
    for (int run = 0; run < runs; run++) {
        std::vector<std::unique_ptr<Value<Polyhedron>>> values;
        for (size_t at = 0; at < trace.size(); at++) {
            const Operation& operation = trace[at];
            Value<Polyhedron> copies[2];
            bool overwrites = operation.makes_value || (operation.name != "entails" && !operation.rows.empty());
            long before = 0;
            for (size_t i = 0; i < operation.operands.size(); i++) {
                size_t operand = operation.operands[i];
                long copying = nanos_of([&] { copies[i] = *values.at(operand); });
                if (overwrites && i == (operation.name == "widen") && last_use[operand] > at) before += copying;
            }
            upkeep[at] = std::min(upkeep[at], before + add_dimensions(operation, copies[0], copies[1]));
            std::string answer = apply(operation, copies[0], copies[1], nanos[at]);
            if (operation.makes_value) {
                copies[0].drop_unconstrained();
                copies[0].rest();
                values.push_back(std::make_unique<Value<Polyhedron>>(copies[0]));
            }
            if (run == 0) results[at] = operation.makes_value ? copies[0].text() : answer;
            for (size_t operand : operation.operands) {
                if (last_use[operand] == at) values[operand].reset();
            }
        }
    }
    long overhead = clock_overhead();
    for (size_t at = 0; at < trace.size(); at++) {
        std::cout << std::max(0L, nanos[at] - overhead) << '\t' << std::max(0L, upkeep[at] - 2 * overhead) << '\t'
                  << results[at] << '\n';
    }
}

int main(int argc, char** argv) try {
    if (argc != 2) throw std::invalid_argument("usage: driver RUNS < TRACE");
    std::vector<Operation> trace;
    bool is_closed = true;
    std::string line;
    for (std::getline(std::cin, line); std::getline(std::cin, line);) {
        trace.push_back(read_operation(line));
        for (const Row& row : trace.back().rows) is_closed &= row.relation != "<";
    }
    (is_closed ? replay<ppl::C_Polyhedron> : replay<ppl::NNC_Polyhedron>)(trace, std::stoi(argv[1]));
} catch (const std::exception& error) {
    std::cerr << "driver: " << error.what() << '\n';
    return 1;
}
