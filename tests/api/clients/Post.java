import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Path;
import java.util.Scanner;

/** Reads lines of URL, key, media type, body file and reply file, and prints each status. */
public class Post {
    public static void main(String[] arguments) throws Exception {
        var client = HttpClient.newHttpClient();
        for (var lines = new Scanner(System.in); lines.hasNextLine(); ) {
            var words = lines.nextLine().split("\t");
            var request = HttpRequest.newBuilder(URI.create(words[0]))
                .header("Authorization", "Bearer " + words[1])
                .header("Content-Type", words[2])
                .POST(HttpRequest.BodyPublishers.ofFile(Path.of(words[3])))
                .build();
            var reply = client.send(request, HttpResponse.BodyHandlers.ofFile(Path.of(words[4])));
            System.out.println(reply.statusCode());
        }
    }
}
