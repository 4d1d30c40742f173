import ij.ImagePlus;
import ij.io.FileSaver;
import ij.plugin.ContrastEnhancer;

/** Equalizes each TIFF named, in place, as ImageJ's Enhance Contrast does. */
public class Equalize {
    public static void main(String[] paths) {
        for (String path : paths) {
            ImagePlus image = new ImagePlus(path);
            new ContrastEnhancer().equalize(image);
            new FileSaver(image).saveAsTiff(path);
        }
    }
}
