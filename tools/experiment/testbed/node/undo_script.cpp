#include "tools/experiment/testbed/node/undo_script.hpp"

#include "tools/common/process/process.hpp"

#include <fmt/core.h>

#include <fcntl.h>
#include <sys/stat.h>

namespace layercast {
namespace {

/// Nodes that are containers may share /run. A reboot undoes the changes and removes the file.
std::string undo_script_path() {
    struct stat network {};
    checked(stat("/proc/self/ns/net", &network), "find the network namespace");
    return fmt::format("/run/layercast-undo-{}.sh", network.st_ino);
}

} // namespace

UndoScript::UndoScript(const std::string& commands) {
    const std::string path = undo_script_path();
    const std::string script = "PATH=$PATH:/usr/sbin:/sbin\n" + commands;
    const Descriptor file(
        checked(open(path.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600), path));
    checked(write(file.get(), script.data(), script.size()), path);
}

UndoScript::~UndoScript() {
    try {
        run_saved();
    } catch (const std::exception& error) {
        std::fprintf(stderr, "layercast: %s\n", error.what());
    }
}

/// Any of its lines may find nothing to undo, so none is checked.
void UndoScript::run_saved() {
    const std::string path = undo_script_path();
    if (access(path.c_str(), F_OK) != 0)
        return;
    run_to_end({{"sh", path}});
    checked(unlink(path.c_str()), "remove " + path);
}

std::string shell_word(std::string_view text) {
    std::string word = "'";
    for (const char letter : text)
        word += letter == '\'' ? std::string("'\\''") : std::string(1, letter);
    return word + '\'';
}

} // namespace layercast
