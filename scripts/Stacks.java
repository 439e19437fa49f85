import ij.CompositeImage;
import ij.IJ;
import ij.ImagePlus;
import ij.io.FileSaver;
import ij.measure.Calibration;
import ij.process.LUT;
import java.io.File;
import java.util.Arrays;
import java.util.Objects;

/**
 * Writes and reads stacks with ImageJ, for the check scripts.
 *
 * "write FOLDER" saves test stacks. "describe FILE..." prints one line per file, with all that ImageJ reads from it.
 * "show FILE..." prints a composite's dimensions, calibration and labels, and then its first channel's display range.
 */
public class Stacks {
    public static void main(String[] arguments) {
        if (arguments[0].equals("write")) {
            write(new File(arguments[1]));
        } else if (arguments[0].equals("show")) {
            Arrays.stream(arguments).skip(1).forEach(path -> System.out.println(show(IJ.openImage(path))));
        } else {
            Arrays.stream(arguments).skip(1).forEach(path -> System.out.println(describe(IJ.openImage(path))));
        }
        System.exit(0);
    }

    static void write(File folder) {
        int[][] shapes = {{1, 1, 1}, {1, 5, 1}, {2, 3, 2}};
        for (int bits : new int[] {8, 16, 24, 32}) {
            for (int[] shape : shapes) {
                for (boolean littleEndian : new boolean[] {false, true}) {
                    ij.Prefs.intelByteOrder = littleEndian;
                    String name = "imagej-" + bits + "-" + shape[0] + shape[1] + shape[2] + "-" + littleEndian + ".tif";
                    new FileSaver(stack(bits, shape)).saveAsTiff(new File(folder, name).getPath());
                }
            }
        }
    }

    static ImagePlus stack(int bits, int[] shape) {
        ImagePlus image = IJ.createHyperStack("stack", 37, 23, bits == 24 ? 1 : shape[0], shape[1], shape[2], bits);
        for (int slice = 1; slice <= image.getStackSize(); slice++) {
            image.getStack().setSliceLabel("slice " + slice, slice);
            for (int at = 0; at < 37 * 23; at++) {
                image.getStack().getProcessor(slice).setf(at, (at * 7 + slice * 31) % 251);
            }
        }
        Calibration calibration = image.getCalibration();
        calibration.setUnit("um");
        calibration.pixelWidth = 0.25;
        calibration.pixelHeight = 0.5;
        calibration.pixelDepth = 2;
        calibration.frameInterval = 0.1;
        image.setProperty("Info", "objective = 63x");
        image.setRoi(3, 4, 10, 11);
        return image;
    }

    static String show(ImagePlus image) {
        Calibration calibration = image.getCalibration();
        LUT table = ((CompositeImage) image).getChannelLut(1);
        return String.join(" ", Arrays.toString(image.getDimensions()), calibration.getUnit(),
            "" + calibration.pixelWidth, "" + calibration.pixelDepth, image.getInfoProperty(),
            image.getStack().getSliceLabel(image.getStackSize()), "" + table.min, "" + table.max);
    }

    static String describe(ImagePlus image) {
        StringBuilder line = new StringBuilder(Arrays.toString(image.getDimensions()));
        line.append(" " + image.getBitDepth() + " " + image.getCalibration() + " " + image.getCalibration().frameInterval);
        line.append(" " + image.getInfoProperty() + " " + image.getRoi() + " " + image.isComposite());
        for (int slice = 1; slice <= image.getStackSize(); slice++) {
            int pixels = Arrays.deepHashCode(image.getStack().getProcessor(slice).getFloatArray());
            line.append(" " + Objects.toString(image.getStack().getSliceLabel(slice)) + ":" + pixels);
        }
        return line.toString().replace('\n', ' ');
    }
}
