#pragma once

#include <string>

namespace layercast {

/// Shell commands that put this node's network back. They are saved before anything changes, so
/// that they can still be run after this process is killed. Otherwise they run when this object
/// ends.
class UndoScript {
public:
    explicit UndoScript(const std::string& commands);
    UndoScript(const UndoScript&) = delete;
    UndoScript& operator=(const UndoScript&) = delete;
    ~UndoScript();

    /// Runs the saved script, if there is one. No job may be under way.
    static void run_saved();
};

/// As one word of the shell.
std::string shell_word(std::string_view text);

} // namespace layercast
