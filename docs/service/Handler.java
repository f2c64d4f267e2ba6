// A handler for `ucri2 receive --commit --follow --state state --exec java -cp . Handler`.
// It needs Java 11 and no library. Compile it with `javac Handler.java`.
// It stores each item first, answers only what it has stored, and puts all else before a person.
// Any exception ends it with status 1, and so the item comes again.

import static java.nio.file.StandardCopyOption.ATOMIC_MOVE;
import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.SYNC;
import static java.nio.file.StandardOpenOption.TRUNCATE_EXISTING;
import static java.nio.file.StandardOpenOption.WRITE;

import java.io.File;
import java.io.IOException;
import java.io.OutputStream;
import java.lang.ProcessBuilder.Redirect;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

public class Handler {
    private static final int MOST_ATTEMPTS = 5;
    private static final Path FOR_A_PERSON = Path.of("for-a-person");
    private static final Path DELIVERED = FOR_A_PERSON.resolve("delivered");
    private static final Path REQUESTS = Path.of("requests");
    private static final Path QUERIES = Path.of("queries");
    // The digest is the same in every attempt, so another attempt makes no other file.
    private static final String DIGEST = System.getenv("UCRI2_DIGEST");
    // This file exists from when the dispatch system has a request until its acceptance has left.
    private static final Path HANDED_OVER = Path.of("answering", DIGEST);

    public static void main(String[] arguments) throws IOException, InterruptedException {
        // It stays in bytes, so that no default charset can garble it. To parse it, say UTF-8.
        byte[] item = System.in.readAllBytes();
        String kind = System.getenv("UCRI2_KIND");
        String name = DIGEST + ".json";
        int attempt = Integer.parseInt(System.getenv("UCRI2_ATTEMPT"));
        if (attempt > 1) {
            removeDrafts();
        }

        if (attempt > MOST_ATTEMPTS) {
            boolean isHandedOver = Files.exists(HANDED_OVER) || Files.exists(REQUESTS.resolve(name));
            store(item, FOR_A_PERSON.resolve((isHandedOver ? "unanswered-" : "failed-" + kind + "-") + name));
        } else if (kind.equals("request")) {
            accept(item, name);
        } else if (kind.equals("query")) {
            respond(item, name);
        } else if (kind.equals("delivered")) {
            // These are many, and must not bury the rest.
            store(item, DELIVERED.resolve(name));
        } else {
            store(item, FOR_A_PERSON.resolve(kind + "-" + name));
        }
    }

    private static void accept(byte[] item, String name) throws IOException, InterruptedException {
        if (!Files.exists(HANDED_OVER)) {
            Files.createDirectories(HANDED_OVER.getParent());
            // Hand it to your dispatch system here, with the digest as a unique key.
            store(item, REQUESTS.resolve(name));
            try {
                Files.write(HANDED_OVER, new byte[0]);
            } catch (IOException error) {
                // A missing note must not keep the acceptance from leaving.
                System.err.println(error);
            }
        }
        if (System.getenv("UCRI2_LATE").equals("1")) {
            store(item, FOR_A_PERSON.resolve("late-" + name));
        }
        // The file may have been taken away already, so the item is not read back from it.
        send(ucri2(item, "reply", "accept"));
        Files.deleteIfExists(HANDED_OVER);
    }

    private static void respond(byte[] item, String name) throws IOException, InterruptedException {
        String app = System.getenv("UCRI2_TYPE").split("/")[0];
        Path catalogue = Path.of("catalogues", app + ".json");
        if (!Files.exists(catalogue)) {
            store(item, FOR_A_PERSON.resolve("query-" + name));
            return;
        }
        store(item, QUERIES.resolve(name));
        send(ucri2(item, "reply", "respond", "--with", catalogue.toString()));
    }

    /** Writes a file that appears whole, and outlasts a power failure. */
    private static void store(byte[] item, Path file) throws IOException {
        Path folder = Files.createDirectories(file.toAbsolutePath().getParent());
        Path draft = folder.resolve("." + DIGEST + "." + ProcessHandle.current().pid() + ".part");
        try {
            Files.write(draft, item, CREATE, TRUNCATE_EXISTING, WRITE, SYNC);
            Files.move(draft, file, ATOMIC_MOVE);
        } finally {
            Files.deleteIfExists(draft);
        }
        if (File.separatorChar == '/') {
            sync(FileChannel.open(folder));
            sync(FileChannel.open(folder.getParent()));
        } else {
            // On Windows, Java cannot open a folder.
            sync(FileChannel.open(file, WRITE));
        }
    }

    /** Removes the drafts that an attempt has left when it was killed. */
    private static void removeDrafts() {
        for (Path folder : List.of(REQUESTS, QUERIES, FOR_A_PERSON, DELIVERED)) {
            File[] drafts = folder.toFile().listFiles((parent, name) -> name.startsWith("." + DIGEST));
            for (File draft : drafts == null ? new File[0] : drafts) {
                draft.delete();
            }
        }
    }

    private static void sync(FileChannel channel) throws IOException {
        try (channel) {
            channel.force(true);
        }
    }

    private static void send(byte[] requests) throws IOException, InterruptedException {
        ucri2(requests, "send");
    }

    /** Runs the command, which finds its settings in the environment, and gives its output. */
    private static byte[] ucri2(byte[] input, String... arguments) throws IOException, InterruptedException {
        List<String> command = new ArrayList<>(List.of("ucri2"));
        command.addAll(List.of(arguments));
        Process process = new ProcessBuilder(command).redirectError(Redirect.INHERIT).start();
        try (OutputStream stdin = process.getOutputStream()) {
            stdin.write(input);
        }
        byte[] output = process.getInputStream().readAllBytes();
        if (process.waitFor() != 0) {
            throw new IOException("ucri2 " + arguments[0] + " ended with status " + process.exitValue());
        }
        return output;
    }
}
